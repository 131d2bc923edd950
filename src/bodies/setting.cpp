#include "bodies/setting.hpp"

#include <map>
#include <tuple>

#include "model/layering.hpp"
#include "model/placed_shape.hpp"
#include "model/surfaces.hpp"
#include "model/wavelengths.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quad.hpp"

namespace elastrata::bodies {
namespace {

int particle_where(const Setting& setting, const Vector3& point, double share,
                   bool (ShapeGeometry::*holds)(const Vector3&, double) const) {
  int found = PointSet::outside;
  if (setting.sites.empty()) return found;
  // The farthest point of a boundary lies on the enclosure, or by rounding just outside it.
  setting.enclosures.visit_within(
      point, 1e-9 * point.norm() + (share + 1e-9) * setting.extent, [&](int index) {
        const Particle& particle = setting.scene.particles[index];
        const double radius = setting.sites[index].radius;
        const double margin = boundary_margin(particle, radius) + share * radius;
        const Vector3 own = setting.in_frame_of(index, point) / particle.scale;
        for (std::optional shape = particle.shape; shape; shape = setting.shapes[*shape].core) {
          if ((*setting.geometries[*shape].*holds)(own, margin / particle.scale)) found = index;
        }
      });
  return found;
}

Shape as_waves_meet_it(Shape shape, Motion motion) {
  const bool is_still = shape.boundary == Boundary::elastic && !carries(shape.material, motion);
  if (!is_still && shape.kind != ShapeKind::matrix) return shape;
  shape.boundary = Boundary::free;
  shape.core.reset();
  shape.bond = {};
  return shape;
}

int innermost_shape(const Setting& setting, const PointSet& points, Index point) {
  int shape = setting.scene.particles[points.particles[point]].shape;
  for (int depth = 1; depth < points.depths[point]; ++depth)
    shape = setting.shapes[shape].core.value_or(shape);
  return shape;
}

/// That of the particle which holds a point or has it on its boundary, or else the nearest.
Vector3 cell_of(const Setting& setting, const UnitCell& cell, const Vector3& point) {
  Vector3 found = cell.lattice.nearest(point - cell.centre);
  cell.enclosures.visit_within(point, 1e-9 * setting.extent, [&](int particle, const Vector3& shift) {
    if (depth_in_particle(setting.scene, setting.shapes, setting.geometries, particle, point - shift) > 0 ||
        setting.boundary_at(point - shift, 1e-9) == particle)
      found = shift;
  });
  return found;
}

}  // namespace

Setting::Setting(Scene prepared, const Frequency& at, const Team& sharers)
    : scene(std::move(prepared)),
      frequency(at),
      stack(scene.dimension, scene.layers, frequency, scene.motion) {
  for (const Shape& given : scene.shapes) {
    geometries.push_back(make_geometry(given, dimension()));
    const Shape& shape = shapes.emplace_back(as_waves_meet_it(given, scene.motion));
    const Material filling = shape.boundary == Boundary::elastic ? shape.material : Material{.vacuum = true};
    interiors.push_back(make_medium(dimension(), filling, frequency, scene.motion));
  }
  std::map<std::tuple<int, double, int>, int> known_kinds;
  const EnclosingBalls balls(scene, geometries);
  for (const Particle& particle : scene.particles) {
    const Vector3& centre = balls.centres[sites.size()];
    const double radius = balls.radii[sites.size()];
    const int layer = home_layer(scene, geometries, std::ssize(sites));
    sites.push_back({centre, radius, 0, layer});
    const auto [kind, is_new] =
        known_kinds.try_emplace({particle.shape, particle.scale, layer}, kinds.size());
    if (is_new) kinds.push_back(make_kind(particle.shape, particle.scale, layer));
    kind_of.push_back(kind->second);
  }
  enclosures = BallIndex(balls.centres, balls.radii);
  partition = Partition(sharers, sites);
  is_close = scene.method == Method::direct ? std::vector<bool>(sites.size())
                                            : find_close_particles(scene, geometries, balls, enclosures);
  extent = scene_extent(scene, balls);
  if (!scene.periodic) return;
  cell.emplace(*scene.periodic, balls);
  surroundings = std::make_shared<Setting>(cell->with_images(scene), frequency);
  for (int particle = 0; particle < surroundings->particle_count(); ++particle) {
    if (surroundings->is_close[particle]) is_close[original(particle)] = true;
  }
}

ParticleKind Setting::make_kind(int shape, double scale, int layer) const {
  const ShapeKind kind = governing_kind(shapes, shape);
  return {
      shape, scale, layer, scale * geometries[shape]->enclosing_radius(), is_round(kind), &method_for(kind)};
}

int Setting::layer_of(const Vector3& point) const { return layer_at(scene.layers, point[dimension() - 1]); }

Vector3 Setting::in_frame_of(int particle, const Vector3& point) const {
  return orientation(dimension(), scene.particles[particle].angles).transpose() *
         (point - sites[particle].position);
}

PointSet Setting::locate(std::vector<Vector3> points) const {
  const std::size_t count = points.size();
  PointSet set{std::move(points), std::vector<int>(count), std::vector<int>(count, PointSet::outside),
               Depths(count)};
  set.cells.resize(cell ? count : 0);
  const auto locate_one = [&](Index point) {
    Vector3& position = set.positions[point];
    position[dimension() - 1] = settled_height(scene.layers, extent, position[dimension() - 1]);
    if (cell) position -= set.cells[point] = cell_of(*this, *cell, position);
    set.layers[point] = layer_of(position);
    enclosures.visit_within(position, 1e-9 * extent, [&](int index) {
      const int depth = depth_in_particle(scene, shapes, geometries, index, position);
      if (depth == 0) return;
      set.particles[point] = index;
      set.depths[point] = depth;
    });
  };
  parallel_for(set.size(), locate_one, 1024);
  return set;
}

double Setting::source_margin(const Source& source) const {
  return 32 * last_bit * std::max({to_vector(source.position).norm(), source.radius, extent});
}

bool Setting::is_on_crease(const Vector3& point) const {
  const bool is_on_interface = std::ranges::count(stack.heights, point[dimension() - 1]) > 0;
  const int crossing = is_on_interface ? boundary_at(point, 1e-9) : PointSet::outside;
  // On an edge that lies in the interface, the points beside it are on the boundary too.
  for (int way = 0; way < 2 * (dimension() - 1) && crossing != PointSet::outside && is_close[crossing];
       ++way) {
    if (boundary_at(point + parity(way) * 1e-4 * sites[crossing].radius * Vector3::Unit(way / 2), 1e-9) !=
        crossing)
      return true;
  }
  return particle_where(*this, point, 0, &ShapeGeometry::is_on_crease) != PointSet::outside;
}

int Setting::boundary_at(const Vector3& point, double share) const {
  return particle_where(*this, point, share, &ShapeGeometry::is_on_boundary);
}

Boundary Setting::filling_at(const PointSet& points, Index point) const {
  if (points.depths[point] == 0) return Boundary::elastic;
  const Shape& shape = shapes[innermost_shape(*this, points, point)];
  if (shape.kind != ShapeKind::profile) return shape.boundary;
  return medium_at(points, point).is_vacuum() ? Boundary::free : Boundary::elastic;
}

int Setting::matter_layer(const PointSet& points, Index point) const {
  const bool is_in_profile =
      points.depths[point] > 0 && shape_of(points.particles[point]).kind == ShapeKind::profile;
  return is_in_profile ? layer_across_profile(scene, points.particles[point], points.layers[point])
                       : points.layers[point];
}

Sweep Setting::sweep_of(int particle) const {
  return model::sweep_of(scene.shapes, scene.particles[particle].shape, dimension())
      .value_or(Sweep{Eigen::Matrix3d::Identity()});
}

const Medium& Setting::medium_at(const PointSet& points, Index point) const {
  const int layer = matter_layer(points, point);
  return points.depths[point] == 0 || layer != points.layers[point]
             ? stack.media[layer]
             : interiors[innermost_shape(*this, points, point)];
}

ScattererContext Setting::context_of(const ParticleKind& kind) const {
  ScattererContext context{stack.media[kind.layer], interiors[kind.shape], {}, {}};
  const std::vector<int> nested = nested_shapes(shapes, kind.shape);
  for (std::size_t depth = 1; depth < nested.size(); ++depth) {
    context.cores.push_back({scaled_shape(shapes[nested[depth]], kind.scale), interiors[nested[depth - 1]],
                             interiors[nested[depth]]});
  }
  return context;
}

std::vector<Point> Setting::ring_points() const {
  if (sites.empty()) return {};
  Vector3 centre = Vector3::Zero();
  for (const Site& site : sites) centre += site.position / particle_count();
  double radius = 0;
  for (const Site& site : sites)
    radius = std::max(radius, 1.2 * (site.position - centre).norm() + 3 * site.radius);
  const int up = stack.dimension - 1;
  constexpr int count = 48;
  std::vector<Point> points;
  for (int k = 0; k < count; ++k) {
    const double height = up == 1 ? 0 : 1 - (2.0 * k + 1) / count;
    const double angle = 2 * pi * k * (up == 1 ? 1.0 / count : std::numbers::phi);
    const double across = std::sqrt(1 - height * height);
    Vector3 point = centre + radius * Vector3(across * std::cos(angle), across * std::sin(angle), height);
    if (stack.media.front().is_vacuum()) point[up] = std::min(point[up], stack.heights.front());
    if (stack.media.back().is_vacuum()) point[up] = std::max(point[up], stack.heights.back());
    points.push_back(to_point(point));
  }
  return points;
}

std::vector<Site> PointSet::sites(Sampling sampling) const {
  std::vector<Site> all(size());
  for (Index point = 0; point < size(); ++point)
    all[point] = {positions[point], 0, order_at_point(sampling), layers[point]};
  return all;
}

std::pair<PointSet, std::vector<Index>> PointSet::select(const std::function<bool(Index)>& keep) const {
  PointSet kept;
  std::vector<Index> places(size(), -1);
  for (Index point = 0; point < size(); ++point) {
    if (!keep(point)) continue;
    places[point] = kept.size();
    kept.positions.push_back(positions[point]);
    kept.layers.push_back(layers[point]);
    kept.particles.push_back(particles[point]);
    kept.depths.push_back(depths[point]);
  }
  return {std::move(kept), std::move(places)};
}

PointSource source_in_frame(int dimension, const Source& source, const Vector3& position,
                            const Eigen::Matrix3d& turn) {
  const PointSource point = make_point_source(dimension, source);
  return {turn.transpose() * (point.position - position), turn.transpose() * point.force,
          turn.transpose() * point.moment * turn};
}

}  // namespace elastrata::bodies
