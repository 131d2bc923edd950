#include "linear/elimination.hpp"

#include <algorithm>
#include <type_traits>

#include "numerics/update.hpp"

namespace elastrata::linear {
namespace {

/// By tiles, which stay in the cache.
template <typename Dense>
void mirror_lower(Dense& matrix) {
  constexpr Index tile = 32;
  for (Index left = 0; left < matrix.cols(); left += tile) {
    for (Index row = left + 1; row < matrix.rows(); ++row) {
      for (Index column = left; column < std::min(left + tile, row); ++column)
        matrix(column, row) = matrix(row, column);
    }
  }
}

/// B and C^-1.
template <typename Dense>
std::pair<Dense, Dense> decouple(const Dense& matrix, const RowInterpolation<SingleMatrix>& kept) {
  constexpr typename Dense::RealScalar half = 0.5;
  const Dense& weights = kept.weights.cast<typename Dense::Scalar>();
  Dense across = matrix(kept.skeleton, kept.redundant);
  Dense inner = matrix(kept.redundant, kept.redundant);
  // Half way from A_sr to B, one product and its transpose make C.
  Dense work = Dense::Zero(across.rows(), across.cols());
  update(Dense(matrix(kept.skeleton, kept.skeleton)), weights, work, {half});
  across -= work;
  update(weights, across, inner, {-2, Op::transpose});
  across -= work;
  work = Dense();
  inner = inverse_of<Dense>(half * (inner + inner.transpose()));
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
  Dense work = Dense::Zero(across.rows(), across.cols());
  update(across, inverse, work);
  update(work, across, matrix, {-1, Op::none, Op::transpose, Part::lower});
  mirror_lower(matrix);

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
