#include "bodies/boundary/sparse_matrix.hpp"

namespace elastrata::bodies::boundary {

Matrix SparseMatrix::times(const ConstBlock& values) const {
  Matrix result = Matrix::Zero(rows, values.cols());
  for (Index k = 0; k < values.cols(); ++k) {
    for (const auto& [row, column, value] : entries) result(row, k) += value * values(column, k);
  }
  return result;
}

Matrix SparseMatrix::transposed_times(const ConstBlock& values) const {
  Matrix result = Matrix::Zero(columns, values.cols());
  for (Index k = 0; k < values.cols(); ++k) {
    for (const auto& [row, column, value] : entries) result(column, k) += value * values(row, k);
  }
  return result;
}

}  // namespace elastrata::bodies::boundary
