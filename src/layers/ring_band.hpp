#pragma once

#include "layers/band.hpp"

// 3D, for panels that are not turned. Each node is a ring of plane waves. Sites are gathered into vertical
// shafts, where a ring has few Fourier terms; the shafts then meet at equally spaced directions of the ring.
namespace elastrata::layers {

/// Estimated costs, in about nanoseconds, and the widths of the shafts that give them.
struct RingCosts {
  double rings = 0;
  double pairs = 0;  ///< Of make_pair_band on the same panels.
  std::array<double, 2> shaft_widths{};
};

RingCosts estimate_ring_costs(const Layout& layout, const Panels& panels);

std::unique_ptr<Coupler> make_ring_band(const Layout& layout, Panels panels, const RingCosts& costs);

/// The directions that a ring needs; an even number.
int ring_directions(const Reach& reach, double xi, double digits, int joint_order);

}  // namespace elastrata::layers
