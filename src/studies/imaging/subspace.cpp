#include "studies/imaging/subspace.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/blas.hpp"

namespace elastrata::studies {

// Noise of variance s^2 in an m x n matrix has singular values up to about s (sqrt m + sqrt n). If the first
// r values are signal, the rest are those of an (m - r) x (n - r) block of noise and give s. The search
// runs from the small end, so that it also finds a signal which fills most of a small array. The margin
// grows as the rest get too few to tell s well.
int signal_rank(const Eigen::VectorXd& values, Index rows, Index columns, double floor) {
  const Index above_floor = (values.array() > floor).count();
  for (Index rank = std::min(above_floor, values.size() - 1); rank > 0; --rank) {
    const Index rest = values.size() - rank;
    const auto height = static_cast<double>(rows - rank);
    const auto width = static_cast<double>(columns - rank);
    const double edge =
        values.tail(rest).stableNorm() * (std::sqrt(height) + std::sqrt(width)) / std::sqrt(height * width);
    const double margin = rest == 1 ? 100 : 1.2 + 6 / std::pow(static_cast<double>(rest), 1.5);
    if (values[rank - 1] > margin * edge) return static_cast<int>(rank);
  }
  return 0;
}

Matrix orthonormal_span(Matrix columns, double floor) {
  Index kept = 0;
  for (; kept < columns.cols(); ++kept) {
    Index longest = 0;
    const double length = columns.rightCols(columns.cols() - kept).colwise().norm().maxCoeff(&longest);
    if (!(length > floor)) break;
    columns.col(kept).swap(columns.col(kept + longest));
    columns.col(kept) /= length;
    for (Index later = kept + 1; later < columns.cols(); ++later)
      columns.col(later) -= columns.col(kept).dot(columns.col(later)) * columns.col(kept);
  }
  return columns.leftCols(kept);
}

Matrix sensed_span(const ConstBlock& columns) {
  return orthonormal_span(columns, 1e-3 * columns.colwise().norm().maxCoeff());
}

double misfit(const ConstBlock& signal, const ConstBlock& span) {
  if (signal.cols() == 0 || span.cols() == 0) return 1;
  return std::max(1 - square(svd(product(signal, span, Op::adjoint)).values[0]), 0.0);
}

double music_value(double misfit) { return 1 / std::max(misfit, 1e-12); }

}  // namespace elastrata::studies
