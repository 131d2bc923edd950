#pragma once

#include <functional>

#include "numerics/monitor.hpp"
#include "numerics/team.hpp"

namespace elastrata::linear {

/// The error that an operator may have when it is applied roughly.
inline constexpr double rough_accuracy = 1e-3;

/// A x = b for a block of columns.
struct Equations {
  std::function<void(const ConstBlock& x, Block product, bool roughly)> apply;
  /// b - A x, accurately. Its last call is for the solution.
  std::function<Matrix(const ConstBlock& x)> residual;
  Team team{};  ///< Each of its processes has some of the rows.
};

/// A preconditioner that starts as none, and can be made stronger at a price.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;
  /// After some iterations, and with this many to go for each column at the present rate.
  virtual bool should_strengthen(int done, double remaining) = 0;
  /// For want of memory it may end as none.
  virtual void strengthen() = 0;
  virtual bool is_active() const = 0;
  virtual void apply(const ConstBlock& columns, Block result) const = 0;
  /// In bytes, for the Krylov vectors.
  virtual double spare_memory() const = 0;
};

struct IterationReport {
  int iterations = 0;
  std::vector<double> residuals;  ///< Relative, after each iteration, for the slowest column.
  double missed_residual = 0;     ///< The worst relative residual that was left above its target, or 0.
  bool rounding_bound = true;     ///< Whether rounding alone stopped those.
  /// By how much the preconditioner alone shrinks a residual.
  double contraction = 1;

  /// Takes the worse of each.
  void include(IterationReport other);
};

/// How many columns to solve at once. Wide blocks run faster, as long as each keeps room for a useful cycle.
Index block_width(Index rows, const Preconditioner& preconditioner);

/// Restarted GMRES from the guess in `x`, to a relative residual of `accuracy` and a tenth of the guess's.
/// `later_digits` is what further solves will add, and weighs in the choice of a preconditioner.
/// `contraction` is that of an earlier report on like equations, or 1.
IterationReport iterate(const Equations& equations, Preconditioner& preconditioner, const Monitor& monitor,
                        double accuracy, double later_digits, double contraction, Block x);

}  // namespace elastrata::linear
