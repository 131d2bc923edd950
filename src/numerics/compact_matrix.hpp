#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "numerics/blas.hpp"

namespace elastrata::numerics {

/// A matrix kept to a stated error, in as few bytes as that takes. Products with few columns wait on memory,
/// so they gain as much in time.
///
/// Each column is a sum of digits: vectors of 16-bit integers, each with a scale 2^16 below the one before.
class CompactMatrix {
 public:
  /// The real parts of all rows, and then the imaginary ones. A little past the end may be read.
  struct Digit {
    const std::int16_t* values;
    double scale;
    Index column;
  };

  CompactMatrix() = default;
  explicit CompactMatrix(Index rows) : rows_(rows) {}
  /// No part of an entry is off by more than `error`, or than the rounding of its column's largest.
  CompactMatrix(const ConstBlock& matrix, double error);
  CompactMatrix(const SingleConstBlock& matrix, double error);
  /// With an error for each column.
  void append(const ConstBlock& columns, const Eigen::Ref<const Eigen::VectorXd>& errors);

  Index rows() const { return rows_; }
  Index cols() const { return columns_; }
  /// In bytes.
  double memory() const;

  /// y += factor op(some rows) x. Those are as many as the sizes ask for, from `top` on.
  void add_product(const ConstBlock& x, Block y, double factor = 1, Op op = Op::none, Index top = 0) const;
  void add_product(const SingleConstBlock& x, SingleBlock y, double factor = 1, Op op = Op::none,
                   Index top = 0) const;
  /// Writes the columns from `first` on.
  void expand(Index first, Block columns) const;
  SingleMatrix single_rows(std::span<const int> chosen) const;

 private:
  friend class FiledMatrix;

  template <typename Columns>
  void append_digits(const Columns& columns, const Eigen::Ref<const Eigen::VectorXd>& errors);
  template <typename Dense>
  void multiply(const Eigen::Ref<const Dense>& x, Eigen::Ref<Dense>& y, double factor, Op op,
                Index top) const;
  template <typename Dense>
  void write_block(Index top, Index first, Eigen::Ref<Dense> columns) const;
  std::vector<Digit>::const_iterator first_digit(Index column) const;

  Index rows_ = 0;
  Index columns_ = 0;
  std::vector<Digit> digits_;  ///< By column.
  /// Not arrays by new, which the memory budget would not count.
  std::vector<std::unique_ptr<Eigen::VectorX<std::int16_t>>> storage_;
};

}  // namespace elastrata::numerics
