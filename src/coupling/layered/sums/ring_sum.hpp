#pragma once

#include "coupling/layered/sums/plane_wave_sum.hpp"

// 3D, for panels that are not turned. Each node is a ring of plane waves. Sites are gathered into vertical
// clusters, where a ring has few Fourier terms; the clusters then meet at equally spaced directions of the
// ring.
namespace elastrata::coupling::layered {

/// Estimated costs, in about nanoseconds, and the widths of the clusters that give them.
struct RingCosts {
  double rings = 0;
  double pairs = 0;  ///< Of make_pair_sum on the same panels.
  std::array<double, 2> cluster_widths{};
  bool thins_nodes = false;  ///< Then sites meet only a skeleton of the nodes.
};

RingCosts estimate_ring_costs(const Layout& layout, const Panels& panels);

/// That of make_chosen_pair_sum.
double estimate_pair_cost(const Layout& layout, const Panels& panels, const PairChoice& choice);

std::unique_ptr<Coupling> make_ring_sum(const Layout& layout, Panels panels, const RingCosts& costs);

/// The directions that a ring needs; an even number.
int ring_directions(const Integrand& integrand, double xi, double digits, int joint_order);

}  // namespace elastrata::coupling::layered
