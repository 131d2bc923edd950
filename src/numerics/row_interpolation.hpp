#pragma once

#include "numerics/blas.hpp"

// The interpolative decomposition (Cheng and others 2005). It leaves no row a remainder longer than a
// threshold. It works on the Gram matrix for speed, so it resolves no more than 1e-7 of the longest row.
namespace elastrata::numerics {

RowInterpolation<Matrix> interpolate_rows(const Matrix& matrix, double threshold);

/// For a matrix in single precision that is never held whole. It goes on in double precision once the rows
/// are too long for the threshold, so it is quickest if the largest columns come last.
class RowInterpolator {
 public:
  RowInterpolator(Index rows, double threshold);

  void add_columns(const SingleConstBlock& columns);
  RowInterpolation<SingleMatrix> interpolate() &&;

 private:
  double threshold_;
  Eigen::VectorXf squared_lengths_;
  SingleMatrix single_gram_;
  Matrix gram_;  ///< In place of that.
};

}  // namespace elastrata::numerics
