#pragma once

#include "bodies/boundary/section/section_sheet.hpp"

namespace elastrata::bodies::boundary {

/// A part of a span between two of its coordinates, or where those are equal a point of weight 1.
struct Stretch {
  const Span* span;
  double low;
  double high;
};
inline Stretch whole(const Span& span) { return {&span, span.from, span.to}; }

/// Quadrature over two stretches, by their parameters s, for polynomials times a kernel with a logarithm or a
/// Cauchy singularity where the two points meet. Such points are drawn out into edges (Duffy 1982).
class PairRule {
 public:
  struct Node {
    double test;  ///< Coordinates in each span.
    double source;
    double weight;
  };

  /// In 3D the axis is singular too.
  PairRule(int dimension, int degree, double wavenumber, double digits);

  void add_apart(const Stretch& test, const Stretch& source);
  /// They meet at these coordinates.
  void add_touching(const Stretch& test, double test_end, const Stretch& source, double source_end);
  /// For the half where the test point has the greater coordinate. Symmetry gives the rest, and the principal
  /// value.
  void add_half_square(const Stretch& both);

  std::vector<Node> nodes;

 private:
  struct Point {
    double place;
    double weight;
  };
  using Rule = std::vector<Point>;
  /// On [0, 1], for a pole at a complex place.
  void add_graded(double low, double high, Complex pole, Rule& rule) const;
  bool is_plain(const Stretch& stretch, const Chord& chord) const;

  int dimension_;
  int degree_;
  double wavenumber_;
  double digits_;
  Rule singular_;  ///< On [0, 1], for a logarithm at 0.
};

}  // namespace elastrata::bodies::boundary
