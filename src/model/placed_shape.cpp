#include "model/placed_shape.hpp"

#include <algorithm>

#include "model/cores.hpp"
#include "model/layering.hpp"

namespace elastrata::model {
namespace {

/// In radii: a boundary any nearer to a particle's centre would make its expansion slow.
constexpr double room_for_expansion = 1.15;
/// The same for a shape whose matrix mixes orders.
constexpr double room_for_matrix = 1.6;

/// The gap between two balls, in radii, below which their expansions would need more than a hundred orders.
/// Only in 2D do boundary equations then do better.
double narrowest_gap(const Scene& scene) {
  constexpr double highest_order = 100;
  return scene.dimension == 2 && !scene.order ? square(std::log(scene.tolerance) / (2 * highest_order)) : 0;
}

Shape mirrored(Shape shape) {
  for (Point& vertex : shape.vertices) vertex[1] = -vertex[1];
  return shape;
}

}  // namespace

PlacedShape::PlacedShape(const Scene& scene, const Geometries& geometries, Index particle)
    : dimension(scene.dimension),
      geometry(geometries[scene.particles[particle].shape].get()),
      position(to_vector(scene.particles[particle].position)),
      turn(orientation(dimension, scene.particles[particle].angles)),
      scale(scene.particles[particle].scale),
      radius(scale * geometry->enclosing_radius()) {}

double PlacedShape::distance_to(const Vector3& point, double range) const {
  const double to_ball = (point - position).norm() - radius;
  return to_ball > range ? to_ball : scale * geometry->distance(to_own(point));
}

LayerSpan PlacedShape::heights() const {
  const Vector3 up = Vector3::Unit(dimension - 1);
  return {support(-up).dot(up), support(up).dot(up)};
}

double ball_gap_to_interfaces(const Scene& scene, const Vector3& centre, double radius) {
  const double height = centre[scene.dimension - 1];
  const LayerSpan span = layer_span(scene.layers, layer_at(scene.layers, height));
  return std::min(span.top - height, height - span.bottom) - radius;
}

double gap_to_interfaces(const Scene& scene, const PlacedShape& shape) {
  const auto [bottom, top] = shape.heights();
  const LayerSpan span = layer_span(scene.layers, layer_at(scene.layers, (bottom + top) / 2));
  return std::min(span.top - top, bottom - span.bottom);
}

bool reaches_interface(const Scene& scene, const PlacedShape& shape) {
  return ball_gap_to_interfaces(scene, shape.position, shape.radius) < 2 * touching * shape.radius &&
         gap_to_interfaces(scene, shape) <= shape.margin();
}

int home_layer(const Scene& scene, const Geometries& geometries, Index particle) {
  const Particle& own = scene.particles[particle];
  const int layer = layer_at(scene.layers, own.position[scene.dimension - 1]);
  const double radius = own.scale * geometries[own.shape]->enclosing_radius();
  if (ball_gap_to_interfaces(scene, to_vector(own.position), radius) >= 2 * touching * radius) return layer;
  const PlacedShape shape(scene, geometries, particle);
  const auto [bottom, top] = shape.heights();
  const int first = layer_at(scene.layers, top + shape.margin());
  const int last = layer_at(scene.layers, bottom - shape.margin());
  int home = std::clamp(layer, first, last);
  for (int other = first; other <= last; ++other) {
    if (!carries(scene.layers[home].material, scene.motion)) home = other;
  }
  return home;
}

std::optional<std::vector<Arcs>> upright_sections(const Scene& scene, Index particle) {
  const Particle& own = scene.particles[particle];
  const std::optional<Eigen::Matrix3d> frame = section_frame(scene.shapes, own.shape, scene.dimension);
  if (!frame) return {};
  const Vector3 axis = orientation(scene.dimension, own.angles) * frame->col(2);
  if (axis.head<2>().norm() > 1e-9 && !is_round(governing_kind(scene.shapes, own.shape))) return {};
  std::vector<Arcs> sections;
  for (const int index : nested_shapes(scene.shapes, own.shape)) {
    const Shape shape = scaled_shape(scene.shapes[index], own.scale);
    sections.push_back(section_of(axis.z() < 0 ? mirrored(shape) : shape, scene.dimension, *frame));
    if (scene.dimension == 3) continue;
    for (Arc& arc : sections.back()) arc = arc.turned(std::polar(1.0, own.angles[0]));
  }
  return sections;
}

std::vector<double> interface_heights(const Scene& scene, const PlacedShape& shape) {
  std::vector<double> heights;
  for (std::size_t layer = 1; layer < scene.layers.size(); ++layer)
    heights.push_back(scene.layers[layer].top - shape.position[scene.dimension - 1]);
  return heights;
}

int layer_across_profile(const Scene& scene, Index particle, int layer) {
  const double height = scene.particles[particle].position[scene.dimension - 1];
  const auto [bottom, top] = layer_span(scene.layers, layer);
  return std::abs(top - height) < std::abs(bottom - height) ? layer - 1 : layer + 1;
}

int depth_in_particle(const Scene& scene, const std::vector<Shape>& shapes, const Geometries& geometries,
                      Index index, const Vector3& point) {
  const Particle& particle = scene.particles[index];
  const PlacedShape placed(scene, geometries, index);
  const Vector3 up = Vector3::Unit(scene.dimension - 1);
  const auto layer_of = [&](const Vector3& place) { return layer_at(scene.layers, place.dot(up)); };
  const int layer = layer_of(point);
  if (shapes[particle.shape].kind == ShapeKind::profile) {
    const int other = layer_across_profile(scene, index, layer);
    const auto [upper, lower] = std::minmax(layer, other);
    const bool goes_up = solidity(scene.layers[upper].material) > solidity(scene.layers[lower].material);
    const Vector3 moved = point + (goes_up ? 1 : -1) * placed.margin() * up;
    return placed.geometry->contains(placed.to_own(moved), 0) == (layer_of(moved) == layer) ? 1 : 0;
  }
  const auto is_empty = [&](int at) { return !carries(scene.layers[at].material, scene.motion); };
  if (shapes[particle.shape].clip && scene.layers[layer].material.vacuum) return 0;
  // A point on a free surface goes with what lies under it.
  const double step = 0.01 * placed.margin();
  Vector3 moved = point;
  for (const double sense : {1, -1}) {
    if (!is_empty(layer) && is_empty(layer_of(point + sense * step * up)) && reaches_interface(scene, placed))
      moved -= sense * step * up;
  }
  const Vector3 own = placed.to_own(moved);
  const double rounding = boundary_margin(particle, placed.radius) / particle.scale;
  int depth = 0;
  for (std::optional shape = particle.shape; shape; shape = shapes[*shape].core) {
    // A point that would lack a value has nothing to lose, so it may be further off.
    const double radius = geometries[*shape]->enclosing_radius();
    const double leeway = shapes[*shape].boundary != Boundary::elastic ? 5e-10 * radius
                          : depth == 0 && is_empty(layer)              ? -1e-9 * radius
                                                                       : 0;
    if (!geometries[*shape]->contains(own, rounding + leeway)) break;
    ++depth;
  }
  return depth;
}

std::vector<bool> find_close_particles(const Scene& scene, const Geometries& geometries,
                                       const EnclosingBalls& balls, const BallIndex& index) {
  const auto kind_of = [&](int particle) { return scene.shapes[scene.particles[particle].shape].kind; };
  std::vector<bool> is_close(scene.particles.size());
  std::vector<int> marked;
  const auto mark = [&](int particle) {
    if (is_close[particle] || !has_outline(kind_of(particle))) return;
    is_close[particle] = true;
    marked.push_back(particle);
  };
  const auto gap_between = [&](int a, int b) {
    return (balls.centres[a] - balls.centres[b]).norm() - balls.radii[a] - balls.radii[b];
  };
  const auto overlap = [&](int a, int b) {
    return gap_between(a, b) < touching * (balls.radii[a] + balls.radii[b]);
  };
  // Balls that touch may be shapes that do, which only expansions can try.
  const double narrowest = narrowest_gap(scene);
  const auto is_narrow = [&](double gap) { return gap > 2 * least_gap(2) && gap < narrowest; };
  // Of two whose balls overlap, the larger goes first, for it may well leave the smaller room enough.
  const auto rank = [&](int particle) {
    return std::tuple(has_outline(kind_of(particle)), !is_round(kind_of(particle)), balls.radii[particle],
                      particle);
  };
  for (const int particle : index.spatial_order()) {
    const double radius = balls.radii[particle];
    const double gap = ball_gap_to_interfaces(scene, balls.centres[particle], radius) / radius;
    if (is_polyline(governing_kind(scene.shapes, scene.particles[particle].shape)) || gap < 2 * touching ||
        is_narrow(gap))
      mark(particle);
    index.visit_within(balls.centres[particle], radius * (1 + narrowest), [&](int other) {
      if (other == particle) return;
      if (overlap(particle, other)
              ? rank(particle) > rank(other)
              : is_narrow(gap_between(particle, other) / std::min(radius, balls.radii[other])))
        mark(particle);
    });
  }
  const auto visit_crowded_by = [&](int particle, double room, const auto& visit) {
    const PlacedShape shape(scene, geometries, particle);
    index.visit_within(shape.position, room * shape.radius, [&](int other) {
      if (!is_close[other] && shape.distance_to(balls.centres[other]) < room * balls.radii[other])
        visit(other);
    });
  };
  // The list grows as it is read.
  for (std::size_t next = 0; next < marked.size(); ++next) {
    const int particle = marked[next];
    visit_crowded_by(particle, room_for_expansion, [&](int other) {
      if (overlap(particle, other)) mark(other);
    });
  }
  // One that is left among them would set the pace of all. This does not spread, or it would take a whole
  // packing.
  for (const int particle : std::vector(marked)) {
    visit_crowded_by(particle, room_for_matrix, [&](int other) {
      if (!is_round(governing_kind(scene.shapes, scene.particles[other].shape))) mark(other);
    });
  }
  return is_close;
}

}  // namespace elastrata::model
