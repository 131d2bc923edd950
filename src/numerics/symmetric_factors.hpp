#pragma once

#include <functional>
#include <vector>

#include "numerics/blas.hpp"

namespace elastrata::numerics {

/// Block L D L^T of a complex symmetric matrix, for half the work and memory of an LU.
///
/// It pivots within blocks only, so every leading part of the matrix must be well away from singular.
/// The memory above the diagonal is never touched.
class SymmetricFactors {
 public:
  SymmetricFactors() = default;
  /// `progress` is told the part of the work that is done.
  SymmetricFactors(SingleMatrix matrix, const std::function<void(double)>& progress);

  /// Of a matrix with so many rows. Each column is touched to the start of its block, and of a page.
  static double untouched_bytes(Index size) {
    return sizeof(std::complex<float>) * square(std::max(0.0, static_cast<double>(size - 2 * block_size))) /
           2;
  }

  void solve_in_place(SingleMatrix& columns) const;
  /// In bytes.
  double memory() const {
    return sizeof(std::complex<float>) * static_cast<double>(lower_.size()) - untouched_bytes(lower_.rows());
  }

 private:
  static constexpr Index block_size = 384;

  SingleMatrix lower_;
  std::vector<SingleLu> diagonal_;
};

}  // namespace elastrata::numerics
