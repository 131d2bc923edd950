#pragma once

#include <algorithm>
#include <vector>

#include "layers/pole_memory.hpp"
#include "waves/medium.hpp"

namespace elastrata::layers {

/// The layers at one frequency, top to bottom.
struct Stack {
  Stack(int space_dimension, const std::vector<Layer>& layers, const Frequency& frequency)
      : dimension(space_dimension) {
    for (const Layer& layer : layers) {
      if (!media.empty()) heights.push_back(layer.top);
      media.push_back(make_medium(dimension, layer.material, frequency));
    }
  }

  /// 0 for a half-space.
  double thickness(int layer) const {
    return layer > 0 && layer < std::ssize(heights) ? heights[layer - 1] - heights[layer] : 0;
  }

  int dimension;
  std::vector<Medium> media;
  std::vector<double> heights;  ///< heights[i] is the interface between media i and i + 1.
  mutable PoleMemory poles;     ///< Change the layers of a fresh copy only.
};

/// The layers from `first` to `last`, both included.
struct LayerRange {
  int first = 0;
  int last = 0;

  int count() const { return last - first + 1; }
  bool holds(int layer) const { return layer >= first && layer <= last; }
  void include(int layer) { *this = {std::min(first, layer), std::max(last, layer)}; }
};

inline LayerRange all_layers(const Stack& stack) { return {0, static_cast<int>(stack.heights.size())}; }

}  // namespace elastrata::layers
