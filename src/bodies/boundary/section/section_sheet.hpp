#pragma once

#include "bodies/boundary/sheet.hpp"
#include "model/section.hpp"

// Layers on the arcs of a section, which in 3D are swept round its axis.
namespace elastrata::bodies::boundary {

/// A stretch of an arc. Its parameter s runs from -1 to 1 along the arc. Its coordinate x is the fraction of
/// the way from one end of the arc, so that it keeps its digits there, or at a crack's tip the root of that.
struct Span {
  Complex origin() const { return arc->ends[anchor]; }
  /// The velocity is by s.
  Arc::Spot at(double x) const;
  double parameter(double x) const { return (anchor == 0 ? 2 : -2) * ((x - from) / (to - from) - 0.5); }
  /// At the start, 0, or the finish, 1, along the arc.
  double x_of_end(int end) const { return end == anchor ? from : to; }
  double fraction(double x) const {
    return anchor == 0 ? (is_rooted ? square(x) : x) : 1 - (is_rooted ? square(x) : x);
  }

  const Arc* arc = nullptr;
  int anchor = 0;
  double from = 0;
  double to = 1;
  bool is_rooted = false;
};

/// The segment that stands for a part of a span.
struct Chord {
  Chord(const Span& span, double from, double to);
  double distance_to(Complex offset) const {
    return std::sqrt(std::norm(foot_on(ends[0], ends[1], offset) - offset)) - sag;
  }

  std::array<Complex, 2> ends;  ///< From the span's origin.
  double sag;
  double half_length;   ///< At the greatest speed.
  double speed_change;  ///< Of the velocity, from the middle to an end, as a share of the greatest.
};

/// Densities on a span: Legendre's polynomials up to a degree, times in 3D the harmonics 1, cos, sin, cos 2,
/// ... of the azimuth. Each function has the components of the single layer, per unit of s, and then those of
/// the double layer. In 3D they lie along r, the azimuth and z.
struct Piece {
  Span span;
  double sign = 1;  ///< -1 if the medium is on the right.
  int degree = 0;
  bool has_single = false;
  bool has_double = false;
  Index first = 0;         ///< Its first row among the densities of one harmonic.
  std::uint64_t name = 0;  ///< Of a panel, which tells it from the others at every step.

  int components(int families) const { return families * (int{has_single} + int{has_double}); }
  Index rows(int families) const { return (degree + 1) * components(families); }
};

struct SectionSheet final : Sheet {
  SectionSheet(std::shared_ptr<const GreenFunction> of, int in_layer, int highest,
               std::optional<Vector3> squeezed = {})
      : Sheet(std::move(of), in_layer), highest_harmonic(highest), squeeze(std::move(squeezed)) {}

  int harmonics() const { return 2 * highest_harmonic + 1; }
  Index rows(const Piece& piece) const { return harmonics() * piece.rows(medium().families()); }
  Index first() const override { return harmonics() * pieces.front().first; }
  Index size() const override { return harmonics() * pieces.back().first + rows(pieces.back()) - first(); }
  Cells cells(const Pose& pose) const override;
  Site enclosure() const override;
  void describe(Body::Layers& layers) const override;

  std::vector<Piece> pieces;
  int highest_harmonic;
  std::optional<Vector3> squeeze;  ///< As in Sweep. If it is set, the components lie along x, y and z.
};

/// Of number j, with a mean square of 1 / (2 pi).
double harmonic(int j, double azimuth);

}  // namespace elastrata::bodies::boundary
