#pragma once

#include <functional>

#include "numerics/team.hpp"

namespace elastrata::linear {

/// Writes its result over the second block, which has the size of the first.
using BlockOperator = std::function<void(const ConstBlock&, Block)>;

/// A contraction that was measured on one direction is trusted for the next but for this factor.
inline constexpr double contraction_margin = 1.5;

struct GmresCycle {
  BlockOperator apply;
  BlockOperator precondition;  ///< Optional.
  int most_iterations = 100;
  /// Optional. Sees each column's residual norm after each iteration, and returns false to end the cycle.
  std::function<bool(const Eigen::VectorXd&)> observe;
  /// If set, a column stops one iteration early when the preconditioner alone is expected to do the rest, so
  /// the caller must check the residual. It gets by how much the preconditioner alone shrinks one.
  double* contraction = nullptr;
  /// Keeps the Krylov vectors to few digits, which an operator that is all but singular does not forgive.
  bool rounds_vectors = false;
  /// Keeps what the preconditioner gives, at twice the memory, so that its rounding does no harm (Saad 1993).
  bool is_flexible = true;
};

/// One cycle of GMRES from zero. Each column has its own Krylov space and stops at its
/// own target for the residual norm; those still running go through the operators as one block.
Matrix gmres(const GmresCycle& cycle, Matrix right_hand_sides, const Eigen::VectorXd& targets);

/// The same by the engine of a team, for the rows of this process. The columns share one Krylov space, and
/// what `observe` sees are bounds.
Matrix shared_gmres(const Team& team, const GmresCycle& cycle, Matrix right_hand_sides,
                    const Eigen::VectorXd& targets);

/// Over the rows of all processes.
Eigen::VectorXd column_norms(const Team& team, const ConstBlock& columns);

}  // namespace elastrata::linear
