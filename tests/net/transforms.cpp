#include "net/transforms.hpp"

#include <functional>

namespace elastrata::net {
namespace {

/// Takes each coordinate of each place through `change`, which is also told the axis.
void change_places(Scene& scene, const std::function<double(double, int)>& change) {
  const auto change_point = [&](Point& point) {
    for (int axis = 0; axis < scene.dimension; ++axis) point[axis] = change(point[axis], axis);
  };
  for (Layer& layer : scene.layers) layer.top = change(layer.top, scene.dimension - 1);
  for (Particle& particle : scene.particles) change_point(particle.position);
  for (Source& source : scene.sources) {
    if (source.kind != SourceKind::plane) change_point(source.position);
  }
  for (Point& point : scene.receivers) change_point(point);
  for (Grid& grid : scene.grids) {
    change_point(grid.box.low);
    change_point(grid.box.high);
  }
}

void multiply(Point& point, double factor) { point = to_point(factor * to_vector(point)); }

}  // namespace

Scene in_units(Scene scene, const Units& units) {
  change_places(scene, [&](double coordinate, int) { return units.length * coordinate; });
  const auto convert = [&](Material& material) {
    if (material.vacuum) return;
    material.lambda *= units.modulus();
    material.mu *= units.modulus();
    material.density *= units.density;
  };
  const auto convert_bond = [&](Bond& bond) {
    for (double* stiffness : {&bond.normal, &bond.shear}) *stiffness *= units.modulus() / units.length;
  };
  for (Layer& layer : scene.layers) {
    convert(layer.material);
    convert_bond(layer.bond);
  }
  for (Shape& shape : scene.shapes) {
    convert(shape.material);
    convert_bond(shape.bond);
    shape.radius *= units.length;
    shape.length *= units.length;
    shape.amplitude *= units.length;
    multiply(shape.semi_axes, units.length);
    for (Point& vertex : shape.vertices) multiply(vertex, units.length);
  }
  const double force = units.modulus() * std::pow(units.length, scene.dimension - 2);
  for (Source& source : scene.sources) {
    multiply(source.force, source.kind == SourceKind::transducer ? units.modulus() / units.length : force);
    for (Point& row : source.moment) multiply(row, force * units.length);
    source.strength *= force * units.length;
    source.radius *= units.length;
  }
  if (scene.periodic) {
    for (Point& vector : scene.periodic->vectors) multiply(vector, units.length);
  }
  for (double& omega : scene.omegas) omega /= units.time;
  if (scene.time) {
    scene.time->pulse.frequency /= units.time;
    scene.time->duration *= units.time;
    scene.time->step *= units.time;
  }
  return scene;
}

Scene moved(Scene scene, const Vector3& shift) {
  change_places(scene, [&](double coordinate, int axis) { return coordinate + shift[axis]; });
  return scene;
}

}  // namespace elastrata::net
