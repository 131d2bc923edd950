#include "bodies/boundary/section/section_equations.hpp"

namespace elastrata::bodies::boundary {

// The element at a tip is a polynomial in the root of the distance.
Matrix intensity_at(const Layout& layout, const Vector3& place, const ConstBlock& densities) {
  const Diagram& diagram = *layout.diagram;
  const Complex tip = in_section(diagram.dimension, place);
  const auto face = std::ranges::find_if(layout.faces, [&](const Layout::Face& each) {
    const Span& span = each.piece->span;
    return span.is_rooted && span.from == 0 && std::abs(span.origin() - tip) < 1e-8 * diagram.radius;
  });
  if (face == layout.faces.end()) return Matrix::Constant(3, densities.cols(), Complex(NAN, NAN));
  const Piece& piece = *face->piece;
  const Medium& medium = face->sheet->medium();
  const int families = medium.families();
  const int harmonics = face->sheet->harmonics();
  const int anchor = piece.span.anchor;
  const Complex along = piece.span.arc->velocity(0);
  Matrix opening = Matrix::Zero(families, densities.cols());
  for (int a = 1; a <= piece.degree; ++a) {
    const double slope =
        (anchor == 0 ? -parity(a) : -1) * a * (a + 1) / (piece.span.to * std::sqrt(std::abs(along)));
    for (int j = 0; j < harmonics; ++j) {
      opening += slope * (diagram.dimension == 2 ? 1 : harmonic(j, std::atan2(place.y(), place.x()))) *
                 densities.middleRows(harmonics * piece.first + families * (a * harmonics + j), families);
    }
  }
  const auto [in_plane, tearing] = intensities_per_opening(medium);
  const Complex unit = along / std::abs(along);
  Matrix factors = Matrix::Zero(3, densities.cols());
  if (families > 1) {
    factors.row(0) = in_plane * (unit.real() * opening.row(families - 1) - unit.imag() * opening.row(0));
    factors.row(1) = in_plane * (unit.real() * opening.row(0) + unit.imag() * opening.row(families - 1));
  }
  // The third axis completes those that point ahead of the tip and to the left of that.
  if (families != 2)
    factors.row(2) = (families == 1 && anchor == 1 ? tearing : -tearing) * opening.row(families / 2);
  return factors;
}

}  // namespace elastrata::bodies::boundary
