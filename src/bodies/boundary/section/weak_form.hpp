#pragma once

#include "bodies/boundary/section/pair_rule.hpp"

// The work of layers on their own field, in principal values. Integration by parts moves one derivative to
// each double layer, so no kernel is worse than Cauchy's: the traction is
//   (lambda + 2 mu) n div w - mu n x curl w + 2 mu M w,
// where Gunter's derivative M is tangential and symmetric (Kupradze 1979; Nedelec 1982).
namespace elastrata::bodies::boundary {

class WeakForm {
 public:
  /// In 3D, for the harmonics up to `highest_harmonic`. Keeps the reference.
  WeakForm(const GreenFunction& green, int highest_harmonic, double digits);

  /// The kernel acts on channels, which are linear in the layers. For each of a piece's densities (columns)
  /// this gives the Legendre coefficients of each channel, and the same for the jump of a double layer that
  /// stops at one end.
  Matrix channels_of(const Piece& piece) const;
  Matrix channels_of_jump(const Piece& piece, int end) const;

  /// For each harmonic, the integrals of the kernel between the channels of two pieces.
  std::vector<Matrix> integrate(const Piece& test, const Piece& source,
                                std::span<const PairRule::Node> nodes) const;

 private:
  struct Point {
    Complex position;
    Complex velocity;
  };
  /// Each writes the kernel between the channels, for each harmonic in turn. `offset` is from the source.
  void write_planar(const Point& test, const Point& source, Complex offset, Complex* kernel) const;
  void write_revolved(const Point& test, const Point& source, Complex offset, Complex* kernel) const;

  const GreenFunction& green_;
  int modes_;
  double digits_;
  /// From the single layer, the double layer and its derivative by s, to the channels.
  Matrix of_single_;
  Matrix of_double_;
  Matrix of_slope_;
};

}  // namespace elastrata::bodies::boundary
