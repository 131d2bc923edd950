#include "numerics/compact_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/digit_products.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::numerics {
namespace {

constexpr double largest_digit = 32767;
/// What one digit leaves is at most half its scale.
constexpr double digit_base = 2 * largest_digit;

template <typename Work>
void in_chunks(DigitRows rows, const Work& work) {
  for (const Index end = rows.first + rows.count; rows.first < end; rows.first += rows.count) {
    rows.count = std::min(DigitRows::most, end - rows.first);
    work(rows);
  }
}

template <typename Part>
void write_digits(const std::complex<Part>* column, Index height, Index first, Index count, double scale,
                  int digits, std::int16_t* values) {
  const double inverse = 1 / scale;
  for (Index part = 0; part < 2; ++part) {
    const Part* const parts = reinterpret_cast<const Part*>(column) + part;
    for (Index row = first; row < first + count; ++row) {
      double rest = inverse * parts[2 * row];
      for (int digit = 0; digit < digits; ++digit) {
        const long whole = std::lrint(rest);
        values[(2 * digit + part) * height + row] = static_cast<std::int16_t>(whole);
        rest = (rest - static_cast<double>(whole)) * digit_base;
      }
    }
  }
}

}  // namespace

CompactMatrix::CompactMatrix(const ConstBlock& matrix, double error) : rows_(matrix.rows()) {
  append_digits(matrix, Eigen::VectorXd::Constant(matrix.cols(), error));
}

CompactMatrix::CompactMatrix(const SingleConstBlock& matrix, double error) : rows_(matrix.rows()) {
  append_digits(matrix, Eigen::VectorXd::Constant(matrix.cols(), error));
}

void CompactMatrix::append(const ConstBlock& columns, const Eigen::Ref<const Eigen::VectorXd>& errors) {
  append_digits(columns, errors);
}

template <typename Columns>
void CompactMatrix::append_digits(const Columns& columns, const Eigen::Ref<const Eigen::VectorXd>& errors) {
  using Part = typename Columns::RealScalar;
  std::vector<Digit> added;
  std::vector<int> counts(columns.cols());
  for (Index column = 0; column < columns.cols() && rows_ > 0; ++column) {
    const auto parts =
        Eigen::ArrayX<Part>::Map(reinterpret_cast<const Part*>(columns.col(column).data()), 2 * rows_).abs();
    if (!std::isfinite(parts.sum())) throw Breakdown("the coupled system holds a value that is not finite");
    const double largest = parts.maxCoeff();
    const double error = std::max({errors[column], std::numeric_limits<Part>::epsilon() * largest, 1e-290});
    for (double left = largest; left > error; left /= digit_base, ++counts[column])
      added.push_back({nullptr, left / largest_digit, columns_ + column});
  }
  const Index size = 2 * rows_ * std::ssize(added);
  std::int16_t* const values =
      storage_.emplace_back(std::make_unique<Eigen::VectorX<std::int16_t>>(size + DigitRows::overrun))
          ->data();
  std::fill_n(values + size, DigitRows::overrun, 0);
  in_shares(rows_, size, [&](Index first, Index count) {
    for (Index digit = 0; digit < std::ssize(added); digit += counts[added[digit].column - columns_]) {
      const Index column = added[digit].column - columns_;
      write_digits(columns.col(column).data(), rows_, first, count, added[digit].scale, counts[column],
                   values + 2 * rows_ * digit);
    }
  });
  for (Index digit = 0; digit < std::ssize(added); ++digit) added[digit].values = values + 2 * rows_ * digit;
  digits_.insert(digits_.end(), added.begin(), added.end());
  columns_ += columns.cols();
}

double CompactMatrix::memory() const {
  return static_cast<double>(digits_.size() * (sizeof(Digit) + 2 * rows_ * sizeof(std::int16_t)));
}

std::vector<CompactMatrix::Digit>::const_iterator CompactMatrix::first_digit(Index column) const {
  return std::ranges::lower_bound(digits_, column, {}, &Digit::column);
}

template <typename Dense>
void CompactMatrix::write_block(Index top, Index first, Eigen::Ref<Dense> columns) const {
  using Number = typename Dense::Scalar;
  in_shares(columns.cols(), columns.size(), [&](Index start, Index count) {
    auto digit = first_digit(first + start);
    for (Index column = start; column < start + count; ++column) {
      std::array<Number, 4> scales;
      std::size_t used = 0;
      for (; digit != digits_.end() && digit->column == first + column; ++digit)
        scales.at(used++) = static_cast<typename Dense::RealScalar>(digit->scale);
      in_chunks({{digit - used, digit}, rows_, top, columns.rows()}, [&](const DigitRows& rows) {
        std::fill_n(&columns(rows.first - top, column), rows.count, 0);
        add_digits(rows, scales.data(), &columns(rows.first - top, column));
      });
    }
  });
}

void CompactMatrix::expand(Index first, Block columns) const { write_block<Matrix>(0, first, columns); }

SingleMatrix CompactMatrix::single_rows(std::span<const int> chosen) const {
  SingleMatrix result = SingleMatrix::Zero(std::ssize(chosen), columns_);
  for (const auto& [values, scale, column] : digits_) {
    const auto factor = static_cast<float>(scale);
    for (std::complex<float>* entry = result.col(column).data(); const int row : chosen)
      *entry++ += factor * std::complex<float>(values[row], values[rows_ + row]);
  }
  return result;
}

template <typename Dense>
void CompactMatrix::multiply(const Eigen::Ref<const Dense>& x, Eigen::Ref<Dense>& y, double factor, Op op,
                             Index top) const {
  using Number = typename Dense::Scalar;
  using Part = typename Dense::RealScalar;
  const Index height = op == Op::none ? y.rows() : x.rows();
  if ((op == Op::none ? x.rows() : y.rows()) != columns_ || top + height > rows_ || x.cols() != y.cols())
    throw std::logic_error("the sizes of a product with a compact matrix do not match");
  if (digits_.empty() || height == 0) return;
  constexpr Index few_columns = 4;
  if (x.cols() > few_columns) {
    constexpr Index panel_width = 192;
    Dense panel(height, std::min(columns_, panel_width));
    for (Index first = 0; first < columns_; first += panel_width) {
      const Index width = std::min(panel_width, columns_ - first);
      write_block<Dense>(top, first, panel.leftCols(width));
      op == Op::none ? gemm(panel.leftCols(width), x.middleRows(first, width), y, Part(factor), 1)
                     : gemm(panel.leftCols(width), x, y.middleRows(first, width), Part(factor), 1, op);
    }
    return;
  }
  const Index count = std::ssize(digits_);
  // Small products are many, and spare the heap.
  constexpr Index on_stack = 256;
  std::array<Part, 2 * on_stack> few;
  Dense many(count * x.cols() > on_stack ? count : 0, x.cols());
  Eigen::Map<Dense> weights(many.size() > 0 ? many.data() : reinterpret_cast<Number*>(few.data()), count,
                            x.cols());
  const auto for_each_weight = [&](const auto& work) {
    for (Index column = 0; column < x.cols(); ++column) {
      for (Index k = 0; k < count; ++k)
        work(weights(k, column), static_cast<Part>(factor * digits_[k].scale), digits_[k].column, column);
    }
  };
  if (op == Op::none) {
    for_each_weight(
        [&](Number& weight, Part scale, Index row, Index column) { weight = scale * x(row, column); });
    return in_shares(height, count * height, [&](Index first, Index share) {
      in_chunks({digits_, rows_, top + first, share}, [&](const DigitRows& rows) {
        for (Index column = 0; column < x.cols(); ++column)
          add_digits(rows, &weights(0, column), &y(rows.first - top, column));
      });
    });
  }
  weights.setZero();
  in_shares(count, count * height, [&](Index first, Index width) {
    in_chunks({std::span(digits_).subspan(first, width), rows_, top, height}, [&](const DigitRows& rows) {
      for (Index column = 0; column < x.cols(); ++column)
        add_digit_products(rows, x.col(column).data() + rows.first - top, op == Op::adjoint,
                           &weights(first, column));
    });
  });
  for_each_weight([&](Number sum, Part scale, Index row, Index column) {
    y(row, column) += scale * (op == Op::adjoint ? std::conj(sum) : sum);
  });
}

void CompactMatrix::add_product(const ConstBlock& x, Block y, double factor, Op op, Index top) const {
  multiply<Matrix>(x, y, factor, op, top);
}

void CompactMatrix::add_product(const SingleConstBlock& x, SingleBlock y, double factor, Op op,
                                Index top) const {
  multiply<SingleMatrix>(x, y, factor, op, top);
}

}  // namespace elastrata::numerics
