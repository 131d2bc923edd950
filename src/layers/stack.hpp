#pragma once

#include <vector>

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

  int dimension;
  std::vector<Medium> media;
  std::vector<double> heights;  ///< heights[i] is the interface between media i and i + 1.
};

}  // namespace elastrata::layers
