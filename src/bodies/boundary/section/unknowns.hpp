#pragma once

#include "bodies/boundary/section/layout.hpp"

namespace elastrata::bodies::boundary {

/// From the unknowns of one harmonic to the densities of the elements. A double layer is continuous, and
/// shared by the two sides of a welded edge; each side has a single layer of its own, of one degree less. All
/// are scaled to like energies. The entries are in the order of their rows.
SparseMatrix make_unknowns(const Layout& layout, int mode);

}  // namespace elastrata::bodies::boundary
