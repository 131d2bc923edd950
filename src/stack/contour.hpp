#pragma once

#include <limits>
#include <vector>

#include "stack/guided_waves.hpp"
#include "stack/integrand.hpp"

// Quadratures for the integral over the horizontal wavenumber from 0 to infinity. The head dips below the
// branch points and poles. The tail runs on along the real axis, or is turned: the horizontal factor is
// split into its two travelling parts, and each follows the ray on which it decays.
namespace elastrata::stack {

/// A range of horizontal distances between the centres of a source and a target: nearest <= d < farthest.
struct Offsets {
  double nearest = 0;
  double farthest = std::numeric_limits<double>::infinity();
};

struct Panel {
  std::vector<Complex> nodes;
  std::vector<Complex> weights;
  /// If so, the first half of the nodes lie on the upper ray, and the second half are their conjugates.
  bool turned = false;
  Offsets offsets{};  ///< The pairs that it is for.
  double fading = 0;  ///< A window has made all its weights smaller by at least exp(-fading).

  int size() const { return static_cast<int>(nodes.size()); }
  Envelope envelope(const Integrand& integrand) const;
};
using Panels = std::vector<Panel>;

std::size_t node_count(const Panels& panels);

struct ContourHead {
  Panels panels;
  double end = 0;
  bool has_tail = false;  ///< If so, the head ends on the real axis, where `wedge` starts.
  ClearWedge wedge{};
};

/// Includes a clockwise loop round each pole of a backward wave that the dip passes on the wrong side. A
/// dip that is `deepening` times the usual takes fewer nodes, and loses more digits to rounding.
ContourHead contour_head(const Integrand& integrand, double deepening = 1);

/// Along the real axis beyond the head.
void add_straight_tail(const Integrand& integrand, double from, double to, Offsets offsets, Panels& panels);

/// Along both rays from `start`, for pairs whose offset plus vertical_path is at least `clearance`.
void add_turned_tail(const Integrand& integrand, double start, double angle, Offsets offsets,
                     double clearance, Panels& panels);

}  // namespace elastrata::stack
