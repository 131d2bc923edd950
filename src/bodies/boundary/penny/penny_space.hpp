#pragma once

#include "bodies/boundary/penny/penny_sheet.hpp"
#include "bodies/boundary/sparse_matrix.hpp"

namespace elastrata::bodies::boundary::penny {

/// From the unknowns to the densities of the sheets. The openings are continuous within a layer, and across
/// an interface as far as that is welded. At the lowest and the highest point they are smooth but for the
/// root.
SparseMatrix penny_space(std::span<const PennySheet> sheets);

}  // namespace elastrata::bodies::boundary::penny
