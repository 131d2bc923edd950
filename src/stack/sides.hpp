#pragma once

#include <vector>

#include "stack/stack.hpp"
#include "waves/basis.hpp"

namespace elastrata::stack {

enum Face { top_face, bottom_face };
constexpr Face opposite(Face face) { return face == top_face ? bottom_face : top_face; }

/// 1 if the way to this face from inside its layer is up, else -1.
constexpr int upward_sign(Face face) { return face == top_face ? 1 : -1; }

/// One face of one layer, seen from inside. Sites send waves to it and receive waves from it.
struct Side {
  int layer = 0;
  Face face = top_face;

  int index() const { return 2 * layer + face; }
  int interface() const { return face == top_face ? layer - 1 : layer; }
  bool exists(const Stack& stack) const {
    return interface() >= 0 && interface() < static_cast<int>(stack.heights.size());
  }
  /// The distance of a point of the layer from this face.
  double depth(const Stack& stack, const Vector3& point) const {
    return std::max(0.0, upward_sign(face) * (stack.heights[interface()] - point[stack.dimension - 1]));
  }
};

enum Role { source_role, target_role };

/// A site with the rows of its coefficients.
struct Member : Site {
  Index row = 0;
  int rows = 0;
  int owner = 0;  ///< The process that has those rows.
};
using Members = std::vector<Member>;

/// The sites, with rows that follow one another.
Members in_rows(const Stack& stack, const std::vector<Site>& sites);

inline Index row_count(const Members& members) {
  return members.empty() ? 0 : members.back().row + members.back().rows;
}
/// Appends a site with its rows after the last, and returns the first of them.
inline Index append_member(const Site& site, int rows, Members& members) {
  return members.emplace_back(Member{site, row_count(members), rows}).row;
}

/// Of the centres of some sites.
struct Bounds {
  Vector3 low = Vector3::Constant(std::numeric_limits<double>::infinity());
  Vector3 high = -low;

  void include(const Vector3& point) {
    low = low.cwiseMin(point);
    high = high.cwiseMax(point);
  }
  Vector3 centre() const { return (low + high) / 2; }
  Vector3 size() const { return high - low; }
};
Bounds bounds_of(const Members& members);

inline double horizontal_length(int dimension, const Vector3& vector) {
  return dimension == 2 ? std::abs(vector.x()) : std::sqrt(square(vector.x()) + square(vector.y()));
}

/// The shortest vertical path from one site's centre to the other's that touches an interface.
double vertical_path(const Stack& stack, const Site& first, const Site& second);

/// The greatest modulus of a bulk wavenumber.
double largest_wavenumber(const Stack& stack);

}  // namespace elastrata::stack
