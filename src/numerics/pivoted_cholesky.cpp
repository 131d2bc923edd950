#include "numerics/pivoted_cholesky.hpp"

#include <numeric>

#include "numerics/update.hpp"

namespace elastrata::numerics {
namespace {

/// Writes the row of `pivot` right of `place` as it will be once the two have changed places, and gives the
/// pivot's place to the row and column of the other. The rows above `first` are those of the factor.
template <typename Dense>
void exchange(Dense& matrix, Index first, Index place, Index pivot, typename Dense::Scalar* row) {
  if (pivot != place) matrix.col(place).head(first).swap(matrix.col(pivot).head(first));
  for (Index column = place + 1; column < pivot; ++column) {
    row[column] = std::conj(matrix(column, pivot));
    matrix(column, pivot) = std::conj(matrix(place, column));
  }
  row[pivot] = std::conj(matrix(place, pivot));
  for (Index column = pivot + 1; column < matrix.cols(); ++column) {
    row[column] = matrix(pivot, column);
    matrix(pivot, column) = matrix(place, column);
  }
}

}  // namespace

template <typename Dense>
Pivots factorise_with_pivots(Dense& matrix, double least) {
  using Real = typename Dense::RealScalar;
  const Index size = matrix.rows();
  Pivots pivots{std::vector<int>(size)};
  std::iota(pivots.order.begin(), pivots.order.end(), 0);
  // Wider panels make quicker updates, but each of their rows reads all those before it.
  const Index widest = std::clamp<Index>(size / 12, 48, 192);
  Eigen::VectorX<Real> diagonal = matrix.diagonal().real();
  Dense panel(size, std::min(widest, size));  // Some rows of the factor, as columns.
  for (Index& place = pivots.rank; place < size;) {
    const Index first = place;
    for (Index pivot = 0;
         place < std::min(size, first + widest) && diagonal.tail(size - place).maxCoeff(&pivot) > least;
         ++place) {
      pivot += place;
      const Index done = place - first;
      const Index rest = size - place - 1;
      exchange(matrix, first, place, pivot, panel.col(done).data());
      std::swap(pivots.order[place], pivots.order[pivot]);
      std::swap(diagonal[place], diagonal[pivot]);
      panel.row(place).head(done).swap(panel.row(pivot).head(done));
      auto row = panel.col(done).tail(rest);
      if (done > 0)
        gemm(panel.block(place + 1, 0, rest, done), Dense(panel.row(place).head(done).adjoint()), row, -1, 1);
      const Real root = std::sqrt(diagonal[place]);
      panel(place, done) = root;
      row *= 1 / root;
      diagonal.tail(rest) -= row.cwiseAbs2();
    }
    const Index width = place - first;
    for (Index column = first; column < size; ++column) {
      const Index count = std::min(width, column - first + 1);
      matrix.col(column).segment(first, count) = panel.row(column).head(count).transpose();
    }
    if (width < widest) break;
    const auto rows = matrix.block(first, place, width, size - place);
    update(rows, rows, matrix.bottomRightCorner(size - place, size - place),
           {-1, Op::adjoint, Op::none, Part::upper});
  }
  return pivots;
}

template Pivots factorise_with_pivots(Matrix&, double);
template Pivots factorise_with_pivots(SingleMatrix&, double);

}  // namespace elastrata::numerics
