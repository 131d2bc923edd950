#pragma once

#include "bodies/boundary/section/section_sheet.hpp"
#include "stack/sides.hpp"
#include "waves/stable_pair.hpp"

namespace elastrata::bodies::boundary {

/// The displacement and the stress, along the horizontal h, across the section t, and up v:
///   h, t, v,   hh, tt, vv, tv, hv, ht.
/// In 3D those with one t go with the sine of the azimuth where the others go with its cosine.
inline constexpr int state_size = 9;

/// Nodes that are close together beside their depth: on a short part of a piece, or one at which the state is
/// wanted.
struct Station {
  double x() const { return origin.real() + centre; }
  /// Orders stations from left to right, however close they are.
  std::pair<double, double> rank() const { return {x(), centre - (x() - origin.real())}; }
  /// To the right of another.
  double offset_from(const Station& other) const {
    return (origin.real() - other.origin.real()) + (centre - other.centre);
  }

  int layer = 0;
  Complex origin;
  std::vector<Complex> offsets;
  std::vector<Complex> normals{};
  RealMatrix weights{};  ///< Of each of the piece's polynomials (columns) at each node.
  const Piece* piece = nullptr;
  Index first = 0;  ///< Of its rows.
  Index rows = state_size;
  double centre = 0;  ///< Horizontally, from the origin.
  double half_width = 0;
  std::array<double, 2> depths{HUGE_VAL, HUGE_VAL};  ///< The least, from each face of its layer.
  bool is_tested = true;
  bool is_axial =
      false;  ///< So near the axis that a ring's waves need not be split into those that go in and out.
};

/// The plane waves of some horizontal wavenumbers as they leave one side of a layer.
struct SideWaves {
  Side side;
  double height;
  std::vector<StablePair<double>> pairs;
};

/// A station's works (columns) on those waves (rows, each polarisation of each in turn), for each harmonic.
/// The first kind runs outward, or to the right, and the second is its partner. Each is without the phase
/// exp(+-i k x) of the station's centre, where k is the wavenumber, or on a turned panel whichever of it and
/// its negative decays. On the real side of a turned contour the two make one standing wave in 3D, which the
/// second kind is.
using StationWorks = std::array<std::vector<Matrix>, 2>;
StationWorks works_on_plane_waves(const Station& station, const SideWaves& waves,
                                  std::span<const Complex> wavenumbers, bool is_turned, int modes);

}  // namespace elastrata::bodies::boundary
