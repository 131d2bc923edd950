#include "linear/elimination.hpp"

#include <algorithm>
#include <type_traits>

#include "numerics/parallel.hpp"

namespace elastrata::linear {
namespace {

/// matrix -= left right^T, which is known to be symmetric.
template <typename Dense>
void subtract_symmetric(const Dense& left, const Dense& right, Dense& matrix) {
  const Index size = matrix.rows();
  const Index strip = std::max<Index>(48, size / 12);
  parallel_for((size + strip - 1) / strip, [&](Index number) {
    const Index first = number * strip;
    const Index width = std::min(strip, size - first);
    const Index below = size - first - width;
    gemm(left.bottomRows(size - first), right.middleRows(first, width),
         matrix.block(first, first, size - first, width), -1, 1, Op::none, Op::transpose);
    matrix.block(first, first + width, width, below) =
        matrix.block(first + width, first, below, width).transpose();
  });
}

/// B and C^-1.
template <typename Dense>
std::pair<Dense, Dense> decouple(const Dense& matrix, const RowInterpolation<SingleMatrix>& kept) {
  constexpr typename Dense::RealScalar half = 0.5;
  const Dense& weights = kept.weights.cast<typename Dense::Scalar>();
  Dense across = matrix(kept.skeleton, kept.redundant);
  Dense inner = matrix(kept.redundant, kept.redundant);
  // Half way from A_sr to B, one product and its transpose make C.
  Dense work(across.rows(), across.cols());
  gemm(Dense(matrix(kept.skeleton, kept.skeleton)), weights, work, half);
  across -= work;
  gemm(weights, across, inner, -2, 1, Op::transpose);
  across -= work;
  work = Dense();
  BasicLu<Dense> factors(half * (inner + inner.transpose()));
  factors.solve_in_place(inner.setIdentity());
  factors = {};
  return {std::move(across), half * (inner + inner.transpose())};
}

// The redundant unknowns radiate nothing, so no loss damps them, and now and then they resonate. Their huge
// inverse would drown all later levels in rounding. So those most at fault join the skeleton, as delayed
// pivots do in a multifrontal method (Duff and Reid 1983). Returns whether any did.
template <typename Dense>
bool delay_resonant(Dense inverse, RowInterpolation<SingleMatrix>& kept) {
  constexpr double largest_inverse = 10;
  constexpr Index most_delayed = 8;
  std::vector<Index> delayed;
  for (Index worst = 0; std::ssize(delayed) < std::min(most_delayed, inverse.rows()) &&
                        inverse.diagonal().cwiseAbs().maxCoeff(&worst) > largest_inverse;) {
    delayed.push_back(worst);
    const Dense column = inverse.col(worst);
    gemm(column, column, inverse, -typename Dense::Scalar(1) / column(worst), 1, Op::none, Op::transpose);
  }
  if (delayed.empty()) return false;
  RowInterpolation<SingleMatrix> wider{kept.skeleton, {}, {}};
  std::vector<Index> columns;
  for (Index column = 0; column < inverse.cols(); ++column) {
    const bool stays = std::ranges::count(delayed, column) == 0;
    (stays ? wider.redundant : wider.skeleton).push_back(kept.redundant[column]);
    if (stays) columns.push_back(column);
  }
  std::ranges::sort(wider.skeleton);
  wider.weights.setZero(std::ssize(wider.skeleton), std::ssize(columns));
  std::vector<Index> rows;
  for (const int place : kept.skeleton)
    rows.push_back(std::ranges::lower_bound(wider.skeleton, place) - wider.skeleton.begin());
  wider.weights(rows, Eigen::indexing::all) = kept.weights(Eigen::indexing::all, columns);
  kept = std::move(wider);
  return true;
}

}  // namespace

template <typename Dense>
Elimination<Dense>::Elimination(Dense& matrix, const std::vector<int>& rows,
                                RowInterpolation<SingleMatrix> kept, double error) {
  auto [across, inverse] = decouple(matrix, kept);
  if (delay_resonant(inverse, kept)) std::tie(across, inverse) = decouple(matrix, kept);
  kept_ = std::ssize(kept.skeleton);
  rows_.reserve(rows.size());
  for (const int place : kept.skeleton) rows_.push_back(rows[place]);
  for (const int place : kept.redundant) rows_.push_back(rows[place]);
  if (std::is_same_v<Dense, Matrix> && !rows.empty())
    error /= std::max<double>(1, matrix.diagonal().cwiseAbs().maxCoeff());
  matrix = Dense(matrix(kept.skeleton, kept.skeleton));
  Dense work(across.rows(), across.cols());
  gemm(across, inverse, work);
  subtract_symmetric(work, across, matrix);

  across = Dense();
  Dense stacked(2 * work.rows() + inverse.rows(), inverse.cols());
  stacked.topRows(work.rows()) = kept.weights.cast<typename Dense::Scalar>();
  stacked.middleRows(work.rows(), work.rows()) = -work;
  stacked.bottomRows(inverse.rows()) = inverse;
  factors_ = CompactMatrix(stacked, error);
}

template <typename Dense>
void Elimination<Dense>::file_away(ScratchFile& file) {
  filed_ = std::make_unique<FiledMatrix>(factors_, file);
  factors_ = {};
}

template <typename Dense>
template <typename Visit>
void Elimination<Dense>::for_each_panel(const Visit& visit) const {
  filed_ ? filed_->for_each_panel(visit) : visit(factors_, 0);
}

template <typename Dense>
void Elimination<Dense>::forward(Dense& columns) const {
  if (kept_ == std::ssize(rows_)) return;
  const Dense kept = columns(skeleton(), Eigen::indexing::all);
  Dense own = columns(std::span(rows_), Eigen::indexing::all);
  for_each_panel([&](const CompactMatrix& panel, Index first) {
    auto dropped = own.middleRows(kept_ + first, panel.cols());
    panel.add_product(kept, dropped, -1, Op::transpose);
    panel.add_product(dropped, own.topRows(kept_), 1, Op::none, kept_);
  });
  columns(std::span(rows_), Eigen::indexing::all) = own;
}

template <typename Dense>
void Elimination<Dense>::backward(Dense& columns) const {
  if (kept_ == std::ssize(rows_)) return;
  const Dense given = columns(std::span(rows_), Eigen::indexing::all);
  Dense own = given;
  own.bottomRows(own.rows() - kept_).setZero();
  for_each_panel([&](const CompactMatrix& panel, Index first) {
    auto dropped = own.middleRows(kept_ + first, panel.cols());
    panel.add_product(given, dropped, 1, Op::transpose, kept_);
    panel.add_product(dropped, own.topRows(kept_), -1);
  });
  columns(std::span(rows_), Eigen::indexing::all) = own;
}

template class Elimination<SingleMatrix>;
template class Elimination<Matrix>;

}  // namespace elastrata::linear
