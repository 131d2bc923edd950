#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>

#include "numerics/types.hpp"

namespace elastrata::model {

/// The point that is nearest to `point` on the segment from `start` to start + along.
inline Vector3 foot_on_segment(const Vector3& point, const Vector3& start, const Vector3& along) {
  return start + std::clamp((point - start).dot(along) / along.squaredNorm(), 0.0, 1.0) * along;
}

/// Corners run counter-clockwise as seen from the side that the normal points to.
struct Triangle {
  std::array<Vector3, 3> corners;

  /// The normal times twice the area.
  Vector3 span() const { return (corners[1] - corners[0]).cross(corners[2] - corners[0]); }
  Vector3 normal() const { return span().normalized(); }
  double area() const { return span().norm() / 2; }
  Vector3 centre() const { return (corners[0] + corners[1] + corners[2]) / 3; }
  /// From corner `side` to the next.
  Vector3 edge(int side) const { return corners[(side + 1) % 3] - corners[side]; }
  int longest_side() const;
  double diameter() const { return edge(longest_side()).norm(); }
  /// Across its longest side.
  std::array<Triangle, 2> halves() const;

  Vector3 nearest_point(const Vector3& point) const;
  double distance(const Vector3& point) const { return (nearest_point(point) - point).norm(); }
  /// The point of a segment that is nearest to the triangle.
  Vector3 nearest_on_segment(const Vector3& from, const Vector3& to) const;
  /// Positive where the normal points away from the viewer.
  double solid_angle(const Vector3& viewer) const;
};

}  // namespace elastrata::model
