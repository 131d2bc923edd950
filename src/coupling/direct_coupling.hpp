#pragma once

#include "coupling/coupling.hpp"
#include "stack/stack.hpp"

namespace elastrata::coupling {

/// The free coupling within each layer, for sites in any layers. Exclusion radii are as in
/// make_free_coupling.
std::unique_ptr<Coupling> make_direct_coupling(const Stack& stack, const std::vector<Site>& sources,
                                               const std::vector<Site>& targets,
                                               const std::vector<double>& exclusion_radii, double accuracy,
                                               const std::vector<double>& target_radii = {},
                                               const Team& team = {});

}  // namespace elastrata::coupling
