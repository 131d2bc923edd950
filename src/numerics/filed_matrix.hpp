#pragma once

#include <functional>

#include "numerics/compact_matrix.hpp"
#include "numerics/scratch_file.hpp"

namespace elastrata::numerics {

/// A compact matrix whose digits are in a scratch file.
class FiledMatrix {
 public:
  /// The matrix was made at once, and not by appending. Keeps the second reference.
  FiledMatrix(const CompactMatrix& matrix, ScratchFile& file);

  /// Reads a few columns at a time, and visits them with the number of the first. Some that are zero may be
  /// left out.
  void for_each_panel(const std::function<void(const CompactMatrix& panel, Index first)>& visit) const;
  /// In bytes, beside the file.
  double memory() const { return sizeof(CompactMatrix::Digit) * static_cast<double>(digits_.size()); }

 private:
  const ScratchFile& file_;
  Index rows_;
  std::vector<CompactMatrix::Digit> digits_;
  std::int64_t start_ = 0;
};

}  // namespace elastrata::numerics
