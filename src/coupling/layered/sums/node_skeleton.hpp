#pragma once

#include "coupling/layered/sums/plane_wave_sum.hpp"

// The nodes of a contour resolve the whole span, but what a cluster sends varies only as fast as its own
// width and depth allow. So its sites need meet only a few nodes, and the others are interpolated from those.
namespace elastrata::coupling::layered {

/// The decomposition resolves no more than 1e-7.
inline constexpr double most_skeleton_digits = 14.5;

/// Some nodes of a panel, which stand for all.
struct NodeSkeleton {
  Panel nodes;
  /// All nodes by those: from what sources send at them, to what they send at all. Empty if they are all.
  Matrix weights{};
};

/// Panels that follow one another, joined into bands of about so many nodes.
Panels in_bands(Panels panels, int nodes);

/// Random coefficients, with which the lowest orders of each site send about alike.
Matrix typical_coefficients(const Stack& stack, const Members& members);

/// By an interpolative decomposition (Cheng and others 2005) of `samples`, in which each node has a row of
/// what some sources send. It keeps all nodes if that would save little.
NodeSkeleton find_node_skeleton(const Panel& panel, Matrix samples, double digits);

/// The skeleton's weights for targets that are those sources, and waves of this wavenumber.
Matrix weights_for_targets(const Panel& panel, const NodeSkeleton& skeleton, Complex wavenumber);

}  // namespace elastrata::coupling::layered
