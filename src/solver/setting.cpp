#include "solver/setting.hpp"

#include <map>
#include <tuple>

#include "model/layering.hpp"
#include "model/surfaces.hpp"
#include "model/wavelengths.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quad.hpp"

namespace elastrata::solver {

Setting::Setting(Scene prepared, const Frequency& at)
    : scene(std::move(prepared)), frequency(at), stack(scene.dimension, scene.layers, frequency) {
  for (const Shape& shape : scene.shapes) geometries.push_back(make_geometry(shape));
  std::map<std::tuple<int, double, int>, int> known_kinds;
  const EnclosingBalls balls(scene, geometries);
  for (const Particle& particle : scene.particles) {
    const Vector3& centre = balls.centres[sites.size()];
    const double radius = balls.radii[sites.size()];
    const int layer = layer_of(centre);
    sites.push_back({centre, radius, 0, layer});
    const auto [kind, is_new] =
        known_kinds.try_emplace({particle.shape, particle.scale, layer}, kinds.size());
    if (is_new) {
      kinds.push_back(
          {particle.shape, particle.scale, layer, radius, is_round(scene.shapes[particle.shape].kind)});
    }
    kind_of.push_back(kind->second);
  }
  enclosures = BallIndex(balls.centres, balls.radii);
  extent = scene_extent(scene, balls);
}

int Setting::layer_of(const Vector3& point) const { return layer_at(scene.layers, point[dimension() - 1]); }

Vector3 Setting::in_frame_of(int particle, const Vector3& point) const {
  return orientation(dimension(), scene.particles[particle].angles).transpose() *
         (point - sites[particle].position);
}

PointSet Setting::locate(std::vector<Vector3> points) const {
  const std::size_t count = points.size();
  PointSet set{std::move(points), std::vector<int>(count), std::vector<int>(count, PointSet::outside)};
  const auto locate_one = [&](Index point) {
    Vector3& position = set.positions[point];
    position[dimension() - 1] = settled_height(scene.layers, extent, position[dimension() - 1]);
    set.layers[point] = layer_of(position);
    enclosures.visit_within(position, 0, [&](int index) {
      const Particle& particle = scene.particles[index];
      const double margin = boundary_margin(particle, sites[index].radius);
      if (geometries[particle.shape]->contains(in_frame_of(index, position) / particle.scale,
                                               margin / particle.scale)) {
        set.particles[point] = index;
      }
    });
  };
  parallel_for(set.size(), locate_one, 1024);
  return set;
}

double Setting::source_margin(const Source& source) const {
  return 32 * last_bit * std::max({to_vector(source.position).norm(), source.radius, extent});
}

bool Setting::is_on_crease(const Vector3& point) const {
  if (sites.empty()) return false;
  bool found = false;
  // The farthest corner lies on the enclosure, or by rounding just outside it.
  enclosures.visit_within(point, 1e-9 * (point.norm() + sites.front().radius), [&](int index) {
    const Particle& particle = scene.particles[index];
    found = found || geometries[particle.shape]->is_on_crease(
                         in_frame_of(index, point) / particle.scale,
                         boundary_margin(particle, sites[index].radius) / particle.scale);
  });
  return found;
}

std::vector<Site> Setting::sites_at(const std::vector<int>& orders) const {
  std::vector<Site> ordered = sites;
  for (std::size_t particle = 0; particle < sites.size(); ++particle)
    ordered[particle].order = orders[particle];
  return ordered;
}

std::vector<int> Setting::highest_orders(const std::vector<int>& orders) const {
  std::vector<int> highest(kinds.size(), 0);
  for (std::size_t particle = 0; particle < sites.size(); ++particle)
    highest[kind_of[particle]] = std::max(highest[kind_of[particle]], orders[particle]);
  return highest;
}

}  // namespace elastrata::solver
