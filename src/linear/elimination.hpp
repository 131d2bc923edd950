#pragma once

#include <vector>

#include "numerics/filed_matrix.hpp"

namespace elastrata::linear {

/// Takes the redundant unknowns of one cluster out of a symmetric system (Ho and Greengard 2012).
///
/// Outside the cluster, the redundant columns r are those of the skeleton s times the weights W. So with
/// x_s = z - W x_r, the unknowns x_r meet nothing but z, by B = A_sr - A_ss W, and each other by
/// C = A_rr - W^T A_sr - B^T W. Eliminating them leaves A_ss - B C^-1 B^T.
template <typename Dense>
class Elimination {
 public:
  Elimination() = default;
  /// `matrix` goes from the cluster's own block to what is left on its skeleton, which may gain a few
  /// unknowns. `rows` are those of its unknowns in the columns to be solved. Entries of the factors are kept
  /// to within `error`, and in double precision to that over the stiffest entry.
  Elimination(Dense& matrix, const std::vector<int>& rows, RowInterpolation<SingleMatrix> kept, double error);

  std::span<const int> skeleton() const { return std::span(rows_).first(kept_); }
  /// Before and after the solve among the skeletons.
  void forward(Dense& columns) const;
  void backward(Dense& columns) const;
  /// Moves the factors there. Keeps the reference.
  void file_away(ScratchFile& file);
  bool is_filed() const { return filed_ != nullptr; }
  /// In bytes, beside any file.
  double memory() const {
    return (filed_ ? filed_->memory() : factors_.memory()) + sizeof(int) * static_cast<double>(rows_.size());
  }

 private:
  template <typename Visit>
  void for_each_panel(const Visit& visit) const;

  Index kept_ = 0;
  std::vector<int> rows_;               ///< Those of the skeleton, and then the redundant ones.
  CompactMatrix factors_;               ///< W over -B C^-1 over C^-1.
  std::unique_ptr<FiledMatrix> filed_;  ///< In place of those.
};

}  // namespace elastrata::linear
