#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/shape_error.hpp"
#include "model/shape_geometry.hpp"
#include "model/solid_surface.hpp"

namespace elastrata::model {
namespace {

class EllipsoidGeometry final : public ShapeGeometry {
 public:
  explicit EllipsoidGeometry(Vector3 semi_axes) : semi_axes_(std::move(semi_axes)) {}
  double enclosing_radius() const override { return semi_axes_.maxCoeff(); }
  double volume() const override { return 4 * pi / 3 * semi_axes_.prod(); }

  // The nearest point is a^2 x / (a^2 + t), for the root t of a function that is convex and falls (Hart
  // 1994).
  double distance(const Vector3& point) const override {
    const Eigen::Array3d squares = semi_axes_.array().square();
    const Eigen::Array3d place = point.array().abs().max(1e-12 * semi_axes_.array());
    const Eigen::Array3d excess = squares - squares.minCoeff();
    double shifted = (place * semi_axes_.array() - excess).maxCoeff();
    for (int iteration = 0; iteration < 200; ++iteration) {
      const Eigen::Array3d terms = (place * semi_axes_.array() / (excess + shifted)).square();
      const double step = terms.sum() * (std::sqrt(terms.sum()) - 1) / (terms / (excess + shifted)).sum();
      shifted += step;
      if (step < 1e-14 * shifted) break;
    }
    return (shifted - squares.minCoeff()) * (place / (excess + shifted)).matrix().norm();
  }

  Vector3 support(const Vector3& direction) const override {
    return semi_axes_.cwiseProduct(semi_axes_.cwiseProduct(direction).normalized());
  }

  bool contains(const Vector3& point, double margin) const override {
    return (point.array() / (semi_axes_.array() - margin)).matrix().squaredNorm() < 1;
  }

 private:
  Vector3 semi_axes_;
};

class MeshGeometry final : public ShapeGeometry {
 public:
  explicit MeshGeometry(ClosedSurface surface)
      : surface_(std::move(surface)), radius_(surface_.enclosing_radius()) {
    const auto neighbours = neighbours_across(surface_);
    for (Index index = 0; index < surface_.size(); ++index) {
      const Triangle triangle = surface_.triangle(index);
      for (int side = 0; side < 3; ++side) {
        const int other = neighbours[index][side];
        // Single precision bends a flat face by less.
        if (other > index && (triangle.normal() - surface_.triangle(other).normal()).norm() > 1e-5)
          creases_.emplace_back(triangle.corners[side], triangle.edge(side));
      }
    }
  }
  double enclosing_radius() const override { return radius_; }
  double volume() const override { return surface_.volume(); }
  double distance(const Vector3& point) const override {
    return (contains(point, 0) ? -1 : 1) * surface_.distance(point);
  }
  Vector3 support(const Vector3& direction) const override {
    return std::ranges::max(surface_.vertices, {},
                            [&](const Vector3& vertex) { return vertex.dot(direction); });
  }
  bool contains(const Vector3& point, double margin) const override {
    return point.norm() < radius_ && surface_.surrounds(point) && surface_.distance(point) > margin;
  }

  bool is_on_boundary(const Vector3& point, double margin) const override {
    return surface_.distance(point) <= margin;
  }

  bool is_on_crease(const Vector3& point, double margin) const override {
    return std::ranges::any_of(creases_, [&](const auto& crease) {
      return (foot_on_segment(point, crease.first, crease.second) - point).squaredNorm() <= square(margin);
    });
  }

  const ClosedSurface* surface() const override { return &surface_; }

 private:
  ClosedSurface surface_;
  double radius_;
  std::vector<std::pair<Vector3, Vector3>> creases_;  ///< The start of each, and from there to its end.
};

}  // namespace

std::shared_ptr<const ShapeGeometry> make_solid_geometry(const Shape& shape) {
  if (shape.kind == ShapeKind::mesh) return std::make_shared<MeshGeometry>(closed_surface(shape));
  const bool sphere = shape.kind == ShapeKind::sphere;
  const Vector3 semi_axes = semi_axes_of(shape);
  for (const double axis : semi_axes) {
    if (axis > 0 && std::isfinite(axis)) continue;
    throw shape_error(shape, fmt::format("{} must be positive and finite, not {}",
                                         sphere ? "radius" : "each of the three semi_axes", axis));
  }
  return std::make_shared<EllipsoidGeometry>(semi_axes);
}

}  // namespace elastrata::model
