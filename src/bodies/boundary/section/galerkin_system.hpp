#pragma once

#include "bodies/boundary/section/layout.hpp"
#include "numerics/blas.hpp"

// The symmetric Galerkin equations of one body (Costabel 1987). Each region's field
// is that of the layers on its boundary, and with B their work on it and b their work on what comes from
// outside,
//   sum over regions of B - (t', u) / 2 - (u', t) / 2, plus the work of the springs and pressures between
//   them, = -b.
namespace elastrata::bodies::boundary {

class GalerkinSystem {
 public:
  /// `echo` is null for a body that hears its own through the couplings. Keeps the first reference.
  GalerkinSystem(const Layout& layout, const Echo* echo, double accuracy);

  /// The densities of one harmonic, for their works on an incident field.
  Matrix solve(int mode, const ConstBlock& works) const;
  /// In bytes.
  double memory() const;

 private:
  std::vector<SparseMatrix> unknowns_;
  std::vector<Lu> factors_;
};

}  // namespace elastrata::bodies::boundary
