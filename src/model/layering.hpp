#pragma once

#include <algorithm>
#include <vector>

#include "elastrata/scene.hpp"
#include "namespaces.hpp"

namespace elastrata::model {

/// 2 for a solid, 1 for a fluid and 0 for vacuum.
inline int solidity(const Material& material) { return material.vacuum ? 0 : material.mu == 0 ? 1 : 2; }

/// The layer that holds a height. An interface belongs to its more solid side, else to the lower one.
inline int layer_at(const std::vector<Layer>& layers, double height) {
  const auto is_above = [&](const Layer& each) { return height <= each.top; };
  int layer =
      static_cast<int>(std::partition_point(layers.begin() + 1, layers.end(), is_above) - layers.begin()) - 1;
  const bool on_top_face = layer > 0 && height == layers[layer].top;
  if (on_top_face && solidity(layers[layer - 1].material) > solidity(layers[layer].material)) --layer;
  return layer;
}

}  // namespace elastrata::model
