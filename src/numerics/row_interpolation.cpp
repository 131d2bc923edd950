#include "numerics/row_interpolation.hpp"

#include <algorithm>
#include <utility>

#include "numerics/integer_gram.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::numerics {
namespace {

/// By strips of the upper triangle, the widest first.
template <typename Dense, typename Columns>
void add_to_gram(const Columns& columns, Dense& gram) {
  constexpr Index most_columns = 384;
  const Index rows = gram.rows();
  const Index strip = std::max<Index>(48, rows / 192 * 12);
  const Index strips = (rows + strip - 1) / strip;
  for (Index start = 0; start < columns.cols(); start += most_columns) {
    const auto part = columns.middleCols(start, std::min(most_columns, columns.cols() - start));
    const Dense conjugates = part.conjugate().template cast<typename Dense::Scalar>();
    const Dense transposed = conjugates.adjoint();
    parallel_for(strips, [&](Index number) {
      const Index first = (strips - number - 1) * strip;
      const Index count = std::min(strip, rows - first);
      gemm(conjugates.topRows(first + count), transposed.middleCols(first, count),
           gram.block(0, first, first + count, count), 1, 1);
    });
  }
}

RowInterpolation<Matrix> interpolate_in_doubles(Matrix gram, double threshold) {
  const double longest = gram.rows() > 0 ? std::sqrt(gram.diagonal().real().maxCoeff()) : 0;
  return interpolate_by_gram(std::move(gram), std::max(threshold, 1e-7 * longest));
}

}  // namespace

RowInterpolation<Matrix> interpolate_rows(const Matrix& matrix, double threshold) {
  Matrix gram = Matrix::Zero(matrix.rows(), matrix.rows() + 1);
  add_to_gram(matrix, gram);
  return interpolate_in_doubles(std::move(gram), threshold);
}

RowInterpolator::RowInterpolator(Index rows, double threshold)
    : threshold_(threshold),
      squared_lengths_(Eigen::VectorXf::Zero(rows)),
      single_gram_(SingleMatrix::Zero(rows, rows + 1)) {}

void RowInterpolator::add_columns(const SingleConstBlock& columns) {
  // A Gram matrix holds only the square root of its precision, and its pivots magnify that.
  constexpr double finest_in_single = 2e-3;
  if (columns.size() == 0) return;
  for (Index column = 0; column < columns.cols() && gram_.size() == 0; ++column)
    squared_lengths_ += columns.col(column).cwiseAbs2();
  if (gram_.size() == 0 && threshold_ < finest_in_single * std::sqrt(squared_lengths_.maxCoeff()))
    gram_ = std::exchange(single_gram_, {}).cast<Complex>();
  if (gram_.size() > 0) return add_to_gram(columns, gram_);
  if (!add_to_gram_in_integers(columns, single_gram_)) add_to_gram(columns, single_gram_);
}

RowInterpolation<SingleMatrix> RowInterpolator::interpolate() && {
  if (gram_.size() == 0) return interpolate_by_gram(std::move(single_gram_), threshold_);
  RowInterpolation<Matrix> fine = interpolate_in_doubles(std::move(gram_), threshold_);
  return {std::move(fine.skeleton), std::move(fine.redundant), to_single(fine.weights)};
}

}  // namespace elastrata::numerics
