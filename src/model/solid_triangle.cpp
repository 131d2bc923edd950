#include "model/solid_triangle.hpp"

#include <algorithm>
#include <cmath>

namespace elastrata::model {

int Triangle::longest_side() const {
  int longest = 0;
  for (int side = 1; side < 3; ++side) {
    if (edge(side).squaredNorm() > edge(longest).squaredNorm()) longest = side;
  }
  return longest;
}

std::array<Triangle, 2> Triangle::halves() const {
  const int side = longest_side();
  std::array both{*this, *this};
  both[0].corners[side] = both[1].corners[(side + 1) % 3] = corners[side] + edge(side) / 2;
  return both;
}

Vector3 Triangle::nearest_point(const Vector3& point) const {
  const Vector3 up = span();
  bool above = true;
  Vector3 nearest = corners[0];
  for (int side = 0; side < 3; ++side) {
    const Vector3 along = edge(side);
    const Vector3 offset = point - corners[side];
    if (along.cross(offset).dot(up) >= 0) continue;
    above = false;
    const Vector3 foot = foot_on_segment(point, corners[side], along);
    if ((foot - point).squaredNorm() < (nearest - point).squaredNorm()) nearest = foot;
  }
  return above ? Vector3(point - up * (up.dot(point - corners[0]) / up.squaredNorm())) : nearest;
}

Vector3 Triangle::nearest_on_segment(const Vector3& from, const Vector3& to) const {
  // It is an end, or where the segment meets the plane, or where it passes closest to an edge's line.
  const Vector3 along = to - from;
  Vector3 nearest = distance(from) < distance(to) ? from : to;
  const auto try_plane = [&](const Vector3& across, const Vector3& through) {
    const double fraction = across.dot(through - from) / across.dot(along);
    if (!(fraction > 0 && fraction < 1)) return;
    const Vector3 candidate = from + fraction * along;
    if (distance(candidate) < distance(nearest)) nearest = candidate;
  };
  try_plane(span(), corners[0]);
  for (int side = 0; side < 3; ++side) try_plane(edge(side).cross(along.cross(edge(side))), corners[side]);
  return nearest;
}

double Triangle::solid_angle(const Vector3& viewer) const {
  const Vector3 a = (corners[0] - viewer).normalized();
  const Vector3 b = (corners[1] - viewer).normalized();
  const Vector3 c = (corners[2] - viewer).normalized();
  return 2 * std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
}

}  // namespace elastrata::model
