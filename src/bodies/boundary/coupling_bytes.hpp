#pragma once

#include "bodies/boundary/blueprint.hpp"

// Forecasts of the memory by which bodies with layers are coupled.
namespace elastrata::bodies::boundary {

/// What takes a body's strengths to its expansions.
double emitter_bytes(const Setting& setting, const Blueprint& blueprint, double strengths, double accuracy);

/// The couplings between near bodies at a step. `sizes` are the strengths of
/// each distinct body, and `body_of` is each particle's place among them, or -1.
double near_pair_bytes(const Setting& setting, const std::vector<int>& body_of,
                       const std::vector<double>& sizes, int step);

}  // namespace elastrata::bodies::boundary
