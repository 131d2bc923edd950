#pragma once

#include <vector>

#include "coupling/free/kernels/radial_table.hpp"
#include "coupling/free/order_rule.hpp"

namespace elastrata::coupling::free_space {

/// The sources or the targets of a plan.
struct TreeWithOrders {
  const std::vector<Node>& tree;
  const OrderRule& orders;
};

/// Pairs of nodes that take each source site to each target site once, unless it is excluded, or loss leaves
/// nothing of it. Two nodes pair if that is cheaper than pairing their children or their sites. The pairs of
/// one target follow one another.
std::vector<Pair> find_interactions(const Medium& medium, const TreeWithOrders& sources,
                                    const TreeWithOrders& targets);

/// For the distances of those pairs.
RadialTable radial_table_for(const Medium& medium, const std::vector<Node>& sources,
                             const std::vector<Node>& targets, std::span<const Pair> pairs, double accuracy);

}  // namespace elastrata::coupling::free_space
