#pragma once

#include <memory>
#include <mutex>

#include "particles/planar/boundary_equations.hpp"

namespace elastrata::particles::planar {

/// Panels graded into a corner, compressed onto four: two of equal length on each edge.
///
/// Halve the two panels that meet at the corner. Beyond twice their length, the halves act and are acted on
/// only through polynomials of the whole panel, so the rest of their unknowns can be eliminated on the spot.
/// That Schur complement is taken level by level from the finest up, and leaves the matrix of the four
/// panels. The cost is linear in the levels, and the whole boundary's system does not grow at all.
///
/// Directions are those of the edges along the outline: `arriving` at the corner and `leaving` it.
class Corner {
 public:
  /// `turn` is leaving / arriving, and `length` that of each panel.
  Corner(std::shared_ptr<const BoundaryEquations> equations, const PanelRule& rule, Complex turn,
         double length, double accuracy);

  bool matches(Complex turn, double length) const;

  /// Does the work of `matrix` ahead of it.
  void prepare() const;
  /// The equations of the four panels among themselves.
  Matrix matrix(Complex leaving) const;

  /// The field of the two inner panels at offsets from the corner, given the unknowns of all four. `ends` are
  /// the offsets of their far ends, where the outer panels join them to the last bit.
  Matrix inner_field(const std::array<Complex, 2>& ends, Side side, Matrix unknowns,
                     const std::vector<Complex>& offsets, Sampling sampling) const;

 private:
  /// At level 0 these have lengths 1, 1/2, 1/2, 1/2, 1/2 and 1 times the corner's. Each level halves them.
  std::vector<Panel> six_panels(const std::array<Complex, 2>& ends, int level) const;
  /// Also gives, if asked, each level's eliminated unknowns in terms of those it keeps.
  Matrix compress(std::vector<Matrix>* details) const;
  void change_basis(Matrix& matrix) const;
  Matrix refine(int level, const Matrix& unknowns) const;

  std::shared_ptr<const BoundaryEquations> equations_;
  const PanelRule& rule_;
  Complex turn_;
  double length_;
  int levels_;
  Index panel_unknowns_;

  // Both are made on first use, for a corner whose leaving edge runs along x.
  mutable std::once_flag matrix_made_;
  mutable Matrix matrix_;
  mutable std::once_flag details_made_;
  mutable std::vector<Matrix> details_;
};

}  // namespace elastrata::particles::planar
