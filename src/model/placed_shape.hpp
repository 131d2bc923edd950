#pragma once

#include "model/particle_layout.hpp"
#include "model/section.hpp"

// Particles by their true boundaries, where enclosing balls do not tell enough.
namespace elastrata::model {

/// A particle's shape at its place in the scene. It refers to the geometry.
struct PlacedShape {
  PlacedShape(const Scene& scene, const Geometries& geometries, Index particle);

  Vector3 to_own(const Vector3& point) const { return turn.transpose() * (point - position) / scale; }
  /// From its boundary, and negative inside. Beyond `range` it is only a lower bound.
  double distance_to(const Vector3& point, double range = HUGE_VAL) const;
  /// Its farthest point in a direction.
  Vector3 support(const Vector3& direction) const {
    return position + scale * (turn * geometry->support(turn.transpose() * direction));
  }
  /// The heights of its lowest and highest points.
  LayerSpan heights() const;
  /// How near an interface a point of it counts as on that.
  double margin() const { return 1e-9 * radius + 1e-14 * position.norm(); }

  int dimension;
  const ShapeGeometry* geometry;
  Vector3 position;
  Eigen::Matrix3d turn;
  double scale;
  double radius;
};

/// Balls that touch may seem to overlap by this much of their size.
inline constexpr double touching = -1e-12;

/// Smaller gaps between boundaries, as a share of the radius, count as contact.
constexpr double least_gap(int dimension) { return dimension == 2 ? 1e-6 : 1e-3; }

/// A boundary of this radius that comes within a gap of a smooth neighbour feels it from about this far.
inline double felt_distance(double gap, double radius) { return gap + std::sqrt(gap * radius); }

/// From the enclosing ball to the nearest interface, and from the shape itself. Negative across one.
double ball_gap_to_interfaces(const Scene& scene, const Vector3& centre, double radius);
double gap_to_interfaces(const Scene& scene, const PlacedShape& shape);

/// Whether it crosses an interface or lies against one.
bool reaches_interface(const Scene& scene, const PlacedShape& shape);

/// The layer of its position or, if that carries no wave, the nearest that does and that it reaches.
int home_layer(const Scene& scene, const Geometries& geometries, Index particle);

/// Whether nothing is left of it in a vacuum.
inline bool ends_at_vacuum(const Shape& shape) { return shape.clip || shape.boundary != Boundary::elastic; }

/// The sections of a particle's walls, from the outside in, about its position and not turned from the
/// scene's axes. Nothing if it has none, or in 3D if its axis is not vertical.
std::optional<std::vector<Arcs>> upright_sections(const Scene& scene, Index particle);

/// The heights of the interfaces above a particle's position.
std::vector<double> interface_heights(const Scene& scene, const PlacedShape& shape);

/// How many of a particle's walls hold a point, by the conventions for points on them. `shapes` stand for the
/// scene's. A profile holds the points whose layer it changes.
int depth_in_particle(const Scene& scene, const std::vector<Shape>& shapes, const Geometries& geometries,
                      Index particle, const Vector3& point);
int layer_across_profile(const Scene& scene, Index particle, int layer);

/// Marks the particles that one expansion cannot stand for: cracks and the like, and those whose enclosing
/// balls reach an interface or another particle.
std::vector<bool> find_close_particles(const Scene& scene, const Geometries& geometries,
                                       const EnclosingBalls& balls, const BallIndex& index);

}  // namespace elastrata::model
