#include "numerics/row_interpolation.hpp"

#include <algorithm>
#include <utility>

#include "numerics/pivoted_cholesky.hpp"
#include "numerics/update.hpp"

namespace elastrata::numerics {
namespace {

/// Adds columns columns^H to the upper triangle.
template <typename Dense, typename Columns>
void add_to_gram(const Columns& columns, Dense& gram) {
  constexpr Index most_columns = 384;
  for (Index start = 0; start < columns.cols(); start += most_columns) {
    const auto part = columns.middleCols(start, std::min(most_columns, columns.cols() - start));
    const Eigen::Ref<const Dense> own = part.template cast<typename Dense::Scalar>();
    update(own, own, gram, {1, Op::none, Op::adjoint, Part::upper, Precision::rough});
  }
}

template <typename Dense>
RowInterpolation<Dense> interpolate_from_gram(Dense gram, double threshold) {
  const auto [order, rank] = factorise_with_pivots(gram, square(threshold));
  RowInterpolation<Dense> result{{order.begin(), order.begin() + rank},
                                 {order.begin() + rank, order.end()},
                                 gram.topRightCorner(rank, gram.cols() - rank)};
  solve_upper<Dense>(gram.topLeftCorner(rank, rank), result.weights);
  result.weights = result.weights.conjugate();
  return result;
}

RowInterpolation<Matrix> interpolate_in_doubles(Matrix gram, double threshold) {
  const double longest = gram.rows() > 0 ? std::sqrt(gram.diagonal().real().maxCoeff()) : 0;
  return interpolate_from_gram(std::move(gram), std::max(threshold, 1e-7 * longest));
}

}  // namespace

RowInterpolation<Matrix> interpolate_rows(const Matrix& matrix, double threshold) {
  Matrix gram = Matrix::Zero(matrix.rows(), matrix.rows());
  add_to_gram(matrix, gram);
  return interpolate_in_doubles(std::move(gram), threshold);
}

RowInterpolator::RowInterpolator(Index rows, double threshold)
    : threshold_(threshold),
      squared_lengths_(Eigen::VectorXf::Zero(rows)),
      single_gram_(SingleMatrix::Zero(rows, rows)) {}

void RowInterpolator::add_columns(const SingleConstBlock& columns) {
  // A Gram matrix holds only the square root of its precision, and its pivots magnify that.
  constexpr double finest_in_single = 2e-3;
  if (columns.size() == 0) return;
  for (Index column = 0; column < columns.cols() && gram_.size() == 0; ++column)
    squared_lengths_ += columns.col(column).cwiseAbs2();
  if (gram_.size() == 0 && threshold_ < finest_in_single * std::sqrt(squared_lengths_.maxCoeff()))
    gram_ = std::exchange(single_gram_, {}).cast<Complex>();
  gram_.size() > 0 ? add_to_gram(columns, gram_) : add_to_gram(columns, single_gram_);
}

RowInterpolation<SingleMatrix> RowInterpolator::interpolate() && {
  if (gram_.size() == 0) return interpolate_from_gram(std::move(single_gram_), threshold_);
  RowInterpolation<Matrix> fine = interpolate_in_doubles(std::move(gram_), threshold_);
  return {std::move(fine.skeleton), std::move(fine.redundant), to_single(fine.weights)};
}

}  // namespace elastrata::numerics
