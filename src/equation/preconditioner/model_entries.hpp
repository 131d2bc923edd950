#pragma once

#include "coupling/entries.hpp"
#include "equation/system.hpp"
#include "linear/block_system.hpp"

namespace elastrata::equation {

/// Whether the layers' entries can be had pair by pair, as they can among expansions in 3D.
bool has_whole_entries(const System& system);

/// The couplings' entries among some unknowns of a system, to `accuracy`. In 2D it has probes along the
/// interfaces. The sites of `unknowns` are the direct senders of the whole team, and for one with layers a
/// coefficient is a row among its strengths. If `is_one_region`, which needs whole entries, the direct
/// entries hold the layers too. Keeps the first reference.
std::unique_ptr<Entries> make_model_entries(const System& system, WaveList unknowns, double accuracy,
                                            bool is_one_region);

}  // namespace elastrata::equation
