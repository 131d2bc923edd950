#pragma once

#include <vector>

#include "layers/stack.hpp"
#include "waves/basis.hpp"

// What LayerCoupling computes, by plain quadrature sums with no cells, shafts, sweeps or interpolation.
// Slow; for checking it.
namespace elastrata::layers {

/// From the outgoing coefficients of one site to the regular coefficients of another, or of itself.
Matrix layer_matrix(const Stack& stack, const Site& source, const Site& target, double accuracy);

/// The regular coefficients at a few targets from any number of sources. Rows are laid out by
/// coefficient_offsets.
Matrix layer_sum(const Stack& stack, const std::vector<Site>& sources, const ConstBlock& outgoing,
                 const std::vector<Site>& targets, double accuracy);

}  // namespace elastrata::layers
