#pragma once

#include <vector>

#include "fmm/order_rule.hpp"

namespace elastrata::fmm {

/// The sources or the targets of a plan.
struct Party {
  const std::vector<Node>& tree;
  const OrderRule& orders;
};

/// Pairs of nodes that take each source site to each target site once, unless it is excluded, or loss leaves
/// nothing of it. Two nodes pair if that is cheaper than pairing their children or their sites. The pairs of
/// one target follow one another.
std::vector<Pair> find_interactions(const Medium& medium, const Party& sources, const Party& targets);

}  // namespace elastrata::fmm
