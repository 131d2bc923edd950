#include "numerics/update.hpp"

#include "numerics/parallel.hpp"

namespace elastrata::numerics {
namespace {

template <typename Dense>
void update_by_strips(const Eigen::Ref<const Dense>& left, const Eigen::Ref<const Dense>& right,
                      Eigen::Ref<Dense>& result, const Update& how) {
  const auto factor = static_cast<typename Dense::RealScalar>(how.factor);
  if (how.part == Part::whole) return gemm(left, right, result, factor, 1, how.left, how.right);
  const Index size = result.rows();
  const Index inner = how.left == Op::none ? left.cols() : left.rows();
  const Index strip = std::clamp<Index>(size / 192 * 12, 48, 384);
  const Index strips = (size + strip - 1) / strip;
  const bool is_lower = how.part == Part::lower;
  // The longest come first.
  parallel_for(strips, [&](Index number) {
    const Index first = (is_lower ? number : strips - number - 1) * strip;
    const Index width = std::min(strip, size - first);
    const auto multiply = [&](Index top, Eigen::Ref<Dense> target, float kept) {
      gemm(how.left == Op::none ? left.block(top, 0, target.rows(), inner)
                                : left.block(0, top, inner, target.rows()),
           how.right == Op::none ? right.block(0, first, inner, width) : right.block(first, 0, width, inner),
           target, factor, kept, how.left, how.right);
    };
    const Index top = is_lower ? first + width : 0;
    multiply(top, result.block(top, first, is_lower ? size - top : first, width), 1);
    Dense corner(width, width);
    multiply(first, corner, 0);
    for (Index column = 0; column < width; ++column) {
      const Index start = is_lower ? column : 0;
      const Index count = is_lower ? width - column : column + 1;
      result.col(first + column).segment(first + start, count) += corner.col(column).segment(start, count);
    }
  });
}

}  // namespace

void update(const ConstBlock& left, const ConstBlock& right, Block result, const Update& how) {
  update_by_strips<Matrix>(left, right, result, how);
}

void update(const SingleConstBlock& left, const SingleConstBlock& right, SingleBlock result,
            const Update& how) {
  /// In a smaller product, to copy the factors costs what it saves.
  const Index least_size = how.precision == Precision::rough ? 96 : 200;
  const Index inner = how.left == Op::none ? left.cols() : left.rows();
  if (std::min({result.rows(), result.cols(), 2 * inner}) >= least_size &&
      add_gauss_product(
          {result.rows(), result.cols(), inner, strided(left.data(), left.outerStride(), how.left),
           strided(right.data(), right.outerStride(), how.right), result.data(), result.outerStride(),
           static_cast<float>(how.factor), 1},
          how.part, how.precision))
    return;
  update_by_strips<SingleMatrix>(left, right, result, how);
}

}  // namespace elastrata::numerics
