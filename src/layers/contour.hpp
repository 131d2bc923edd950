#pragma once

#include <limits>
#include <vector>

#include "layers/guided_waves.hpp"
#include "layers/reach.hpp"

// Quadratures for the integral over the horizontal wavenumber from 0 to infinity. The body dips below the
// branch points and poles. The tail runs on along the real axis, or is turned: the horizontal factor is
// split into its two travelling parts, and each follows the ray on which it decays.
namespace elastrata::layers {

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

  int size() const { return static_cast<int>(nodes.size()); }
  Outlook outlook(const Reach& reach) const;
};
using Panels = std::vector<Panel>;

std::size_t node_count(const Panels& panels);

struct Body {
  Panels panels;
  double end = 0;
  bool has_tail = false;  ///< If so, the body ends on the real axis, where `wedge` starts.
  ClearWedge wedge{};
};

/// Includes a clockwise loop round each pole of a backward wave that the dip passes on the wrong side.
Body body_contour(const Reach& reach);

/// Along the real axis beyond the body.
void add_straight_tail(const Reach& reach, double from, double to, Offsets offsets, Panels& panels);

/// Along both rays from `start`, for pairs whose offset plus vertical_path is at least `clearance`.
void add_turned_tail(const Reach& reach, double start, double angle, Offsets offsets, double clearance,
                     Panels& panels);

}  // namespace elastrata::layers
