#include "numerics/filed_matrix.hpp"

#include "numerics/digit_products.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::numerics {

FiledMatrix::FiledMatrix(const CompactMatrix& matrix, ScratchFile& file)
    : file_(file), rows_(matrix.rows()), digits_(matrix.digits_) {
  if (digits_.empty()) return;
  start_ = file.append(std::as_bytes(std::span(digits_[0].values, 2 * rows_ * digits_.size())));
  for (CompactMatrix::Digit& digit : digits_) digit.values = nullptr;
}

void FiledMatrix::for_each_panel(const std::function<void(const CompactMatrix&, Index)>& visit) const {
  // For one thread a panel stays in the cache, and for several it is worth sharing.
  const Index integers_per_panel = thread_count() > 1 ? 1 << 22 : 1 << 17;
  const Index count = std::ssize(digits_);
  Eigen::VectorX<std::int16_t> values;
  for (Index first = 0, end = 0; first < count; first = end) {
    end = std::min(count, first + std::max<Index>(16, integers_per_panel / (2 * rows_)));
    while (end < count && digits_[end].column == digits_[end - 1].column) ++end;
    const Index size = 2 * rows_ * (end - first);
    if (values.size() < size + DigitRows::overrun) values.resize(size + DigitRows::overrun);
    values.segment(size, DigitRows::overrun).setZero();
    in_shares(size, size, [&](Index from, Index length) {
      file_.read(start_ + (2 * rows_ * first + from) * Index{sizeof(std::int16_t)},
                 std::as_writable_bytes(std::span(&values[from], length)));
    });
    CompactMatrix panel(rows_);
    const Index column = digits_[first].column;
    panel.columns_ = digits_[end - 1].column - column + 1;
    for (Index digit = first; digit < end; ++digit)
      panel.digits_.push_back(
          {&values[2 * rows_ * (digit - first)], digits_[digit].scale, digits_[digit].column - column});
    visit(panel, column);
  }
}

}  // namespace elastrata::numerics
