#pragma once

#include <vector>

#include "numerics/types.hpp"

namespace elastrata::bodies::boundary {

/// A real matrix by its entries.
struct SparseMatrix {
  struct Entry {
    Index row;
    Index column;
    double value;
  };
  Matrix times(const ConstBlock& columns) const;
  Matrix transposed_times(const ConstBlock& columns) const;

  std::vector<Entry> entries;
  Index rows = 0;
  Index columns = 0;
};

}  // namespace elastrata::bodies::boundary
