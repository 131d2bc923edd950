#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "numerics/types.hpp"

// What a Team needs of the engine that joins its processes. src/sharing has it from PETSc and ScaLAPACK.
namespace elastrata::numerics {

enum class Fold { sum, most };

/// Units that follow one another in an array of some process.
struct RemoteRun {
  int rank;
  Index first;
  Index count;
};

/// Brings each process the runs that it has asked for, one after another.
class Exchange {
 public:
  virtual ~Exchange() = default;
  /// Strides are in doubles.
  virtual void fetch(const double* own, Index own_stride, double* fetched, Index fetched_stride,
                     Index columns) const = 0;
  /// If a unit is a complex number.
  void fetch_rows(const ConstBlock& own, Block fetched) const {
    fetch(reinterpret_cast<const double*>(own.data()), 2 * own.outerStride(),
          reinterpret_cast<double*>(fetched.data()), 2 * fetched.outerStride(), own.cols());
  }
};

/// The LU of a square matrix whose rows and columns are those of each process in turn.
template <typename Dense>
class SharedLu {
 public:
  virtual ~SharedLu() = default;
  virtual void solve_in_place(Dense& own_rows) const = 0;
  /// In bytes, on this process.
  virtual double memory() const = 0;
};

/// One cycle of GMRES from zero, on a block that it takes as a single vector.
struct KrylovCycle {
  std::function<void(const ConstBlock&, Block)> apply;
  std::function<void(const ConstBlock&, Block)> precondition;  ///< Optional; from the right.
  bool is_flexible = false;
  int most_iterations = 0;
  /// Sees the residual's norm after each iteration, and returns false to end the cycle.
  std::function<bool(double)> observe;
};

class TeamLink {
 public:
  virtual ~TeamLink() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;

  virtual void fold(std::span<double> values, Fold how) const = 0;
  /// Counts are of items of `item_bytes`, for each process.
  virtual void gather(const void* own, void* all, std::span<const Index> counts,
                      std::size_t item_bytes) const = 0;
  virtual void trade(const void* given, std::span<const Index> given_counts, void* taken,
                     std::span<const Index> taken_counts, std::size_t item_bytes) const = 0;

  /// These call `ready` once they have all their memory, and before they wait for any other process.
  using Ready = std::function<void()>;
  virtual std::unique_ptr<Exchange> plan_exchange(Index own_units, std::span<const RemoteRun> wanted,
                                                  int doubles_per_unit, const Ready& ready) const = 0;
  /// `counts` are the columns of each process. Each solve calls `ready` too. Throws Breakdown on all if the
  /// matrix is exactly singular.
  virtual std::unique_ptr<SharedLu<Matrix>> factorise(const Matrix& own_columns, std::vector<Index> counts,
                                                      Ready ready) const = 0;
  virtual std::unique_ptr<SharedLu<SingleMatrix>> factorise(const SingleMatrix& own_columns,
                                                            std::vector<Index> counts, Ready ready) const = 0;
  /// From right-hand sides to solutions. A function of the cycle may throw, if it does so on all processes.
  virtual void gmres(const KrylovCycle& cycle, Matrix& columns, const Ready& ready) const = 0;
};

}  // namespace elastrata::numerics
