#pragma once

#include <vector>

#include "model/ball_finder.hpp"
#include "model/random.hpp"
#include "numerics/types.hpp"

namespace elastrata::model {

/// An enclosing disk or sphere whose centre must stay between two corners, which are equal if it is fixed.
struct PackedBall {
  Vector3 centre;
  double radius;
  double gap;
  Vector3 low;
  Vector3 high;
  int pack;                     ///< -1 if fixed.
  std::array<bool, 3> wraps{};  ///< Along these axes the box is one period, and has no walls.
};

/// The least distance between two centres, with a little more so that rounding cannot spoil the gap.
inline double clearance(double radius, double gap, double other_radius, double other_gap) {
  return (radius + other_radius) * (1 + std::max(gap, other_gap)) * (1 + 1e-9);
}

/// Moves the balls until every pair has its clearance. Returns -1, or if they jam, a ball that is stuck.
/// With a lattice they keep clear of each other's images too.
int relax_balls(std::vector<PackedBall>& balls, int dimension, Random& random,
                const Lattice* lattice = nullptr);

}  // namespace elastrata::model
