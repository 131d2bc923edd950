#pragma once

#include <memory>

#include "elastrata/scene.hpp"
#include "numerics/types.hpp"

namespace elastrata::model {

struct ClosedSurface;

/// The region that a shape fills, unturned and unscaled, about the particle's position.
class ShapeGeometry {
 public:
  virtual ~ShapeGeometry() = default;
  /// Of the smallest disk or sphere about the origin that holds the shape.
  virtual double enclosing_radius() const = 0;
  /// Its area in 2D.
  virtual double volume() const = 0;
  /// From the boundary, and negative inside.
  virtual double distance(const Vector3& point) const = 0;
  /// Its farthest point in a direction.
  virtual Vector3 support(const Vector3& direction) const = 0;
  /// True if the point is inside and farther than `margin` from the boundary. The margin is for rounding,
  /// so it need only be right for margins far below the shape's size.
  virtual bool contains(const Vector3& point, double margin) const = 0;
  virtual bool is_on_boundary(const Vector3& point, double margin) const {
    return contains(point, -margin) && !contains(point, margin);
  }
  /// True within `margin` of a corner or an edge, where the stress has no value.
  virtual bool is_on_crease(const Vector3& /*point*/, double /*margin*/) const { return false; }
  /// The triangles of a mesh, and otherwise null.
  virtual const ClosedSurface* surface() const { return nullptr; }
};

/// These throw InputError, naming the shape and the place, for impossible sizes, an outline that crosses
/// itself, or a surface that is open or cuts itself.
std::shared_ptr<const ShapeGeometry> make_planar_geometry(const Shape& shape);
std::shared_ptr<const ShapeGeometry> make_solid_geometry(const Shape& shape);
std::shared_ptr<const ShapeGeometry> make_polyline_geometry(const Shape& shape, int dimension);

/// A kind that serves in either counts as 2D.
constexpr int dimension_of(ShapeKind kind) {
  return kind == ShapeKind::sphere || kind == ShapeKind::ellipsoid || kind == ShapeKind::mesh ||
                 kind == ShapeKind::revolution
             ? 3
             : 2;
}

constexpr bool is_round(ShapeKind kind) { return kind == ShapeKind::disk || kind == ShapeKind::sphere; }

/// A matrix is known by its enclosing ball alone.
constexpr bool has_outline(ShapeKind kind) { return kind != ShapeKind::matrix; }

/// The kinds that are a line of straight pieces, swept round in 3D, and that only boundary equations solve.
constexpr bool is_polyline(ShapeKind kind) {
  return kind == ShapeKind::crack || kind == ShapeKind::profile || kind == ShapeKind::revolution;
}

/// The others have no boundary condition or material to choose.
constexpr bool has_inside(ShapeKind kind) { return kind != ShapeKind::crack && kind != ShapeKind::profile; }

/// `dimension` is for the kinds that serve in either.
inline std::shared_ptr<const ShapeGeometry> make_geometry(const Shape& shape, int dimension = 2) {
  if (is_polyline(shape.kind)) return make_polyline_geometry(shape, dimension);
  if (shape.kind == ShapeKind::matrix)
    return make_solid_geometry(
        {.name = shape.name, .kind = ShapeKind::sphere, .radius = shape.radius, .origin = shape.origin});
  return dimension_of(shape.kind) == 2 ? make_planar_geometry(shape) : make_solid_geometry(shape);
}

constexpr bool has_dimension(ShapeKind kind, int dimension) {
  return kind == ShapeKind::matrix || kind == ShapeKind::crack || kind == ShapeKind::profile ||
         dimension_of(kind) == dimension;
}

/// Of a sphere or an ellipsoid.
inline Vector3 semi_axes_of(const Shape& shape) {
  return shape.kind == ShapeKind::sphere ? Vector3::Constant(shape.radius) : to_vector(shape.semi_axes);
}

/// The shape with every length multiplied by `scale`.
Shape scaled_shape(Shape shape, double scale);

/// Takes vectors from a particle's own frame to the scene's.
Eigen::Matrix3d orientation(int dimension, const Point& angles);

/// How close to a particle's boundary a point counts as on it, and so as outside.
double boundary_margin(const Particle& particle, double enclosing_radius);

}  // namespace elastrata::model
