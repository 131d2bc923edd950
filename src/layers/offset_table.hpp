#pragma once

#include "layers/coupler.hpp"
#include "layers/sides.hpp"

namespace elastrata::layers {

/// For level arrays: points at few heights, whose coupling depends on little but their horizontal offset.
/// It is tabulated once against that. Returns null if the sites are not such, or are too few for it to pay.
std::unique_ptr<Coupler> make_offset_table(const Stack& stack, const Members& sources, const Members& targets,
                                           double digits);

}  // namespace elastrata::layers
