#include "linear/gmres.hpp"
#include "numerics/process.hpp"

namespace elastrata::linear {

// The engine takes one vector at a time, and the operators are far quicker on a block. So the columns, each
// over its target, go as one (Jbilou and others 1999).
Matrix shared_gmres(const Team& team, const GmresCycle& cycle, Matrix right_hand_sides,
                    const Eigen::VectorXd& targets) {
  const Eigen::VectorXd norms = column_norms(team, right_hand_sides);
  const Eigen::VectorXd weights = (norms.array() > targets.array()).select(targets.cwiseInverse(), 0);
  right_hand_sides = right_hand_sides * weights.asDiagonal();
  const auto observe = [&](double residual) {
    return (!cycle.observe || cycle.observe(norms.cwiseMin(residual * targets))) && residual > 1;
  };
  release_freed_memory();  // The engine's vectors are too large for the holes in the heap.
  team.gmres({cycle.apply, cycle.precondition, cycle.precondition && cycle.is_flexible, cycle.most_iterations,
              observe},
             right_hand_sides);
  right_hand_sides = right_hand_sides * targets.asDiagonal();
  return right_hand_sides;
}

Eigen::VectorXd column_norms(const Team& team, const ConstBlock& columns) {
  Eigen::VectorXd squares = columns.colwise().squaredNorm();
  team.fold({squares.data(), static_cast<std::size_t>(squares.size())}, Fold::sum);
  return squares.cwiseSqrt();
}

}  // namespace elastrata::linear
