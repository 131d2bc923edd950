#include "coupling/layered/sums/ring_transform.hpp"

#include "numerics/blas.hpp"

// Opposite directions differ only in the sign of the odd azimuths, which halves the products.
namespace elastrata::coupling::layered {
namespace {

/// exp(i m alpha): the first half of the directions, by every other azimuth from `lowest` on.
Matrix half_fourier_matrix(const Vector& roots, Index lowest, Index azimuths) {
  const Index count = roots.size();
  Matrix matrix(count / 2, azimuths);
  for (Index column = 0; column < azimuths; ++column) {
    const Index stride = ((lowest + 2 * column) % count + count) % count;
    for (Index direction = 0, step = 0; direction < count / 2; ++direction) {
      matrix(direction, column) = roots[step];
      step += step + stride >= count ? stride - count : stride;
    }
  }
  return matrix;
}

Vector roots_of_unity(Index count) {
  Vector roots(count);
  for (Index step = 0; step < count / 2; ++step) {
    roots[step] = std::polar(1.0, 2 * pi * static_cast<double>(step) / static_cast<double>(count));
    roots[step + count / 2] = -roots[step];
  }
  return roots;
}

/// The rows of a series up to `order` whose azimuths are even, or odd.
auto rows_with_parity(Index order, Index odd) {
  const Index first = (order + odd) % 2;
  return Eigen::seqN(first, order + 1 - first, 2);
}

}  // namespace

Matrix at_directions(int directions, const ConstBlock& series) {
  const Index order = series.rows() / 2;
  const Index half = directions / 2;
  const Vector roots = roots_of_unity(directions);
  Matrix values(directions, series.cols());
  for (const Index odd : {0, 1}) {
    const auto rows = rows_with_parity(order, odd);
    gemm(half_fourier_matrix(roots, rows.first() - order, rows.size()),
         Matrix(series(rows, Eigen::indexing::all)), values.middleRows(odd * half, half));
  }
  for (auto column : values.colwise()) {
    for (Index row = 0; row < half; ++row) {
      const Complex even = column[row];
      column[row] = even + column[half + row];
      column[half + row] = even - column[half + row];
    }
  }
  return values;
}

void to_azimuths(const ConstBlock& values, Block series) {
  const Index order = series.rows() / 2;
  const Index half = values.rows() / 2;
  const Vector roots = roots_of_unity(values.rows());
  for (const int odd : {0, 1}) {
    const auto rows = rows_with_parity(order, odd);
    Matrix part(rows.size(), series.cols());
    gemm(half_fourier_matrix(roots, rows.first() - order, rows.size()),
         Matrix(values.topRows(half) + parity(odd) * values.bottomRows(half)), part,
         1 / static_cast<double>(values.rows()), 0, Op::adjoint);
    series(rows, Eigen::indexing::all) = part;
  }
}

}  // namespace elastrata::coupling::layered
