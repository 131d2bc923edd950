#include "model/wavelengths.hpp"

#include <algorithm>
#include <cmath>

#include "model/check_periodic.hpp"
#include "model/checks.hpp"
#include "model/cores.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/transducers.hpp"
#include "model/validation.hpp"

namespace elastrata::model {
namespace {

std::string unit_slip_hint(double omega, double wavelength) {
  return fmt::format(
      "At omega = {:.6g} (frequency {:.6g}) the wavelength is {:.3g}. Check that lengths, moduli, "
      "densities and frequencies share one system of units: mm among metres and GPa among pascals "
      "are the usual slips",
      omega, omega / (2 * pi), wavelength);
}

}  // namespace

double p_speed(const Material& material) {
  return material.vacuum ? 0 : std::sqrt((material.lambda + 2 * material.mu) / material.density);
}

double s_speed(const Material& material) {
  return material.vacuum ? 0 : std::sqrt(material.mu / material.density);
}

double shortest_wavelength(const Material& material, double omega) {
  if (material.vacuum) return std::numeric_limits<double>::infinity();
  return 2 * pi * (material.mu > 0 ? s_speed(material) : p_speed(material)) / omega;
}

double shortest_wavelength(const Scene& scene, double omega) {
  double shortest = std::numeric_limits<double>::infinity();
  for (const Layer& layer : scene.layers)
    shortest = std::min(shortest, shortest_wavelength(layer.material, omega));
  return shortest;
}

double scene_extent(const Scene& scene, const EnclosingBalls& balls) {
  Vector3 low = Vector3::Constant(std::numeric_limits<double>::infinity());
  Vector3 high = -low;
  const auto include = [&](const Vector3& centre, double radius) {
    low = low.cwiseMin(centre - Vector3::Constant(radius));
    high = high.cwiseMax(centre + Vector3::Constant(radius));
  };
  for (std::size_t i = 0; i < balls.radii.size(); ++i) include(balls.centres[i], balls.radii[i]);
  for (const Source& source : scene.sources) {
    if (source.kind == SourceKind::plane) continue;
    for (const Drive& drive : drives_of(source))
      include(to_vector(drive.position), source.kind == SourceKind::transducer ? source.radius : 0);
  }
  for (const Point& point : scene.receivers) include(to_vector(point), 0);
  for (const Point& point : scene.mirror.points) include(to_vector(point), 0);
  for (const Grid& grid : scene.grids) {
    include(to_vector(grid.box.low), 0);
    include(to_vector(grid.box.high), 0);
  }
  if (const int up = scene.dimension - 1; scene.layers.size() > 1) {
    low[up] = std::min(low[up], scene.layers.back().top);
    high[up] = std::max(high[up], scene.layers[1].top);
  }
  return std::max((high - low).maxCoeff(), 0.0);
}

void check_wavelengths(const Scene& scene, const EnclosingBalls& balls, double omega) {
  const double most = limits::particle_wavelengths(scene.dimension);
  std::vector<double> inner_wavelengths(scene.shapes.size(), HUGE_VAL);
  for (int outer = 0; outer < std::ssize(scene.shapes); ++outer) {
    for (const int index : nested_shapes(scene.shapes, outer)) {
      if (const Shape& shape = scene.shapes[index]; shape.boundary == Boundary::elastic)
        inner_wavelengths[outer] =
            std::min(inner_wavelengths[outer], shortest_wavelength(shape.material, omega));
    }
  }
  for (std::size_t i = 0; i < scene.particles.size(); ++i) {
    const Layer& host = scene.layers[layer_at(scene.layers, balls.centres[i][scene.dimension - 1])];
    double wavelength = shortest_wavelength(host.material, omega);
    wavelength = std::min(wavelength, inner_wavelengths[scene.particles[i].shape]);
    // One that reaches down from a vacuum.
    if (std::isinf(wavelength)) wavelength = shortest_wavelength(scene, omega);
    const double across = 2 * balls.radii[i] / wavelength;
    if (across >= limits::least_particle_wavelengths && across <= most) continue;
    Subject("", describe_particle(scene, i))
        .refuse("it is {:.3g} wavelengths across; the limits are {} and {}. {}", across,
                limits::least_particle_wavelengths, most, unit_slip_hint(omega, wavelength));
  }
  check_period(scene, omega);
  const double extent = scene_extent(scene, balls);
  const double wavelength = shortest_wavelength(scene, omega);
  if (extent > limits::scene_wavelengths * wavelength) {
    Subject("", "the scene")
        .refuse(
            "its particles, sources, points and interfaces span {:.6g}, which is {:.3g} "
            "wavelengths; the limit is {}. {}",
            extent, extent / wavelength, limits::scene_wavelengths, unit_slip_hint(omega, wavelength));
  }
}

void check_wavelengths(const Scene& scene, double omega) {
  check_wavelengths(scene, EnclosingBalls(scene, make_geometries(scene)), omega);
}

}  // namespace elastrata::model
