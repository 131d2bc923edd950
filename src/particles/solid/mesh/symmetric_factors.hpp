#pragma once

#include <functional>
#include <vector>

#include "numerics/blas.hpp"

namespace elastrata::solid {

/// A complex symmetric matrix in single precision, and then its factors L D L^T. Only the lower triangle is
/// kept, in panels, for a quarter of the memory and the time of an LU in double precision. It pivots within
/// a panel only, so every leading block must be regular.
class SymmetricFactors {
 public:
  explicit SymmetricFactors(Index size);

  /// Adds values[j] to the entries (j, index) and (index, j), and so twice on the diagonal.
  void add_cross(Index index, const Eigen::Ref<const Eigen::VectorXcf>& values);

  void factorise(const std::function<void()>& poll);
  void solve_in_place(SingleMatrix& columns) const;

 private:
  static constexpr Index panel_width = 256;

  /// From the diagonal down. After factorising, the part below the diagonal block is that of L.
  std::vector<SingleMatrix> panels_;
  std::vector<SingleLu> pivots_;
};

}  // namespace elastrata::solid
