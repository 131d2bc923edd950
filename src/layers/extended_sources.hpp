#pragma once

#include <vector>

#include "layers/stack.hpp"
#include "waves/basis.hpp"

// The whole background field of sources that are not points, as regular coefficients about each target.
namespace elastrata::layers {

Vector plane_wave_background(const Stack& stack, const Source& wave, const std::vector<Site>& targets);

/// For a transducer in or on `layer`. Points may lie on it; other targets are clear of it.
Vector transducer_background(const Stack& stack, const Source& transducer, int layer,
                             const std::vector<Site>& targets, double accuracy);

}  // namespace elastrata::layers
