#include "numerics/symmetric_factors.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/parallel.hpp"
#include "numerics/update.hpp"

namespace elastrata::numerics {
namespace {

SingleMatrix mirrored(const SingleConstBlock& lower) {
  return SingleMatrix::NullaryExpr(lower.rows(), lower.cols(), [&](Index row, Index column) {
    return lower(std::max(row, column), std::min(row, column));
  });
}

}  // namespace

SymmetricFactors::SymmetricFactors(SingleMatrix matrix, const std::function<void(double)>& progress)
    : lower_(std::move(matrix)) {
  const Index size = lower_.rows();
  for (Index first = 0; first < size; first += block_size) {
    progress(1 - std::pow(1 - static_cast<double>(first) / static_cast<double>(size), 3));
    const Index width = std::min(block_size, size - first);
    const Index next = first + width;
    const Index rest = size - next;
    // Rounding that left a pivot unsymmetric would grow from each block to the next.
    const SingleLu& pivot = diagonal_.emplace_back(mirrored(lower_.block(first, first, width, width)));
    auto panel = lower_.block(next, first, rest, width);
    SingleMatrix solved(width, rest);
    const auto for_each_block = [&](const auto& work) {
      parallel_for((rest + block_size - 1) / block_size, [&](Index block) {
        work(block * block_size, std::min(block_size, rest - block * block_size));
      });
    };
    for_each_block([&](Index start, Index count) {
      solved.middleCols(start, count) = panel.middleRows(start, count).transpose();
      pivot.solve_in_place(solved.middleCols(start, count));
    });
    update(panel, solved, lower_.bottomRightCorner(rest, rest), {-1, Op::none, Op::none, Part::lower});
    for_each_block([&](Index start, Index count) {
      panel.middleRows(start, count) = solved.middleCols(start, count).transpose();
    });
  }
}

void SymmetricFactors::solve_in_place(SingleMatrix& columns) const {
  const auto step = [&](Index block, bool downward) {
    const Index first = block * block_size;
    const Index width = diagonal_[block].size();
    const Index rest = lower_.rows() - first - width;
    const auto panel = lower_.block(first + width, first, rest, width);
    if (downward) {
      gemm(panel, columns.middleRows(first, width), columns.bottomRows(rest), -1, 1);
      diagonal_[block].solve_in_place(columns.middleRows(first, width));
    } else if (rest > 0) {
      gemm(panel, columns.bottomRows(rest), columns.middleRows(first, width), -1, 1, Op::transpose);
    }
  };
  for (Index block = 0; block < std::ssize(diagonal_); ++block) step(block, true);
  for (Index block = std::ssize(diagonal_) - 1; block >= 0; --block) step(block, false);
}

}  // namespace elastrata::numerics
