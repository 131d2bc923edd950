#pragma once

#include <vector>

#include "elastrata/scene.hpp"
#include "namespaces.hpp"

namespace elastrata::model {

/// 2 for a solid, 1 for a fluid and 0 for vacuum.
inline int solidity(const Material& material) { return material.vacuum ? 0 : material.mu == 0 ? 1 : 2; }

/// The layer that holds a height. An interface belongs to its more solid side, else to the lower one.
inline int layer_at(const std::vector<Layer>& layers, double height) {
  int layer = 0;
  while (layer + 1 < static_cast<int>(layers.size()) && height <= layers[layer + 1].top) ++layer;
  const bool on_top_face = layer > 0 && height == layers[layer].top;
  if (on_top_face && solidity(layers[layer - 1].material) > solidity(layers[layer].material)) --layer;
  return layer;
}

}  // namespace elastrata::model
