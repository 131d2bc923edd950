#pragma once

#include "bodies/boundary/penny/penny_sheet.hpp"
#include "bodies/boundary/sparse_matrix.hpp"

namespace elastrata::bodies::boundary::penny {

/// The openings that are continuous within a layer, and across an interface as far as that is welded. A
/// strip has the two functions that are 1 at one end, and then integrals of Legendre's polynomials.
struct PennySpace {
  explicit PennySpace(std::span<const PennySheet> sheets);

  /// -1 where the opening is zero.
  Index unknown(std::size_t strip, int function, int harmonic, int axis) const {
    const Index first = firsts[strip][3 * function + axis];
    return first < 0 ? -1 : first + harmonic;
  }

  std::vector<Strip> strips;               ///< From the bottom up.
  std::vector<std::vector<Index>> firsts;  ///< For each strip, function and axis.
  SparseMatrix to_densities;
};

/// The work of each opening on the field of each, with its echo. `position` is that of the penny in the
/// scene.
Matrix penny_form(std::span<const PennySheet> sheets, const PennySpace& space, const Vector3& position,
                  double accuracy);

}  // namespace elastrata::bodies::boundary::penny
