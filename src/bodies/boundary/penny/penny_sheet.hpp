#pragma once

#include "bodies/boundary/penny/cut_penny.hpp"
#include "bodies/boundary/sheet.hpp"

namespace elastrata::bodies::boundary::penny {

/// The opening on some strips of one layer: the displacement on the side of the normal less that on the
/// other. Each strip has Legendre's polynomials, each of those sin(theta) to sin(harmonics theta), and each
/// of those x, y and z.
struct PennySheet final : Sheet {
  /// Keeps the reference.
  PennySheet(std::shared_ptr<const GreenFunction> of, const CutPenny& on, std::vector<Strip> with,
             int harmonic_count, Index first_row, bool per_area);

  Index first() const override { return firsts.front(); }
  Index size() const override { return firsts.back() - first(); }
  Cells cells(const Pose& pose) const override;
  Site enclosure() const override;
  void describe(Body::Layers& layers) const override;

  const CutPenny& penny;
  std::vector<Strip> strips;
  int harmonics;
  std::vector<Index> firsts;  ///< Of each strip's rows, and their end.
  bool is_per_area;           ///< If not, it is the opening times the square of the chord's half-length.
};

}  // namespace elastrata::bodies::boundary::penny
