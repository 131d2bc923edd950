#include "particles/solid/mesh/symmetric_factors.hpp"

#include <algorithm>

#include "numerics/parallel.hpp"

namespace elastrata::solid {

SymmetricFactors::SymmetricFactors(Index size) {
  for (Index start = 0; start < size; start += panel_width) {
    panels_.emplace_back(SingleMatrix::Zero(size - start, std::min(panel_width, size - start)));
  }
}

void SymmetricFactors::add_cross(Index index, const Eigen::Ref<const Eigen::VectorXcf>& values) {
  SingleMatrix& own = panels_[index / panel_width];
  own.col(index % panel_width) += values.tail(own.rows());
  for (Index j = 0; j < values.size() - own.rows() + own.cols(); ++j) {
    if (values[j] != 0.0F)
      panels_[j / panel_width](index - j / panel_width * panel_width, j % panel_width) += values[j];
  }
}

void SymmetricFactors::factorise(const std::function<void()>& poll) {
  for (std::size_t step = 0; step < panels_.size(); ++step) {
    if (poll) poll();
    SingleMatrix& panel = panels_[step];
    pivots_.emplace_back(panel.topRows(panel.cols()));
    auto below = panel.bottomRows(panel.rows() - panel.cols());
    const SingleMatrix divided = pivots_.back().solve(below.transpose());
    parallel_for(std::ssize(panels_) - static_cast<Index>(step) - 1, [&](std::ptrdiff_t later) {
      SingleMatrix& target = panels_[step + 1 + later];
      gemm(below.bottomRows(target.rows()), divided.middleCols(later * panel_width, target.cols()), target,
           -1, 1);
    });
    below = divided.transpose();
  }
}

void SymmetricFactors::solve_in_place(SingleMatrix& columns) const {
  for (std::size_t step = 0; step < panels_.size(); ++step) {
    const SingleMatrix& panel = panels_[step];
    const Index rest = panel.rows() - panel.cols();
    auto own = columns.middleRows(columns.rows() - panel.rows(), panel.cols());
    gemm(panel.bottomRows(rest), own, columns.bottomRows(rest), -1, 1);
    pivots_[step].solve_in_place(own);
  }
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    const Index rest = panel->rows() - panel->cols();
    gemm(panel->bottomRows(rest), columns.bottomRows(rest),
         columns.middleRows(columns.rows() - panel->rows(), panel->cols()), -1, 1, Op::transpose);
  }
}

}  // namespace elastrata::solid
