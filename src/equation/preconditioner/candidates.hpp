#pragma once

#include "bodies/discretiser.hpp"
#include "equation/preconditioner/candidate.hpp"

// The preconditioners worth trying for a system, and what iterating costs on the same nominal machine.
namespace elastrata::equation {

/// From the weakest to the strongest. There are none unless some body has a basis. The first is
/// weakened until it is likely to fit, as far as it can be.
std::vector<Candidate> list_candidates(const System& system, const Discretiser& discretiser,
                                       const Room& room = {});

/// What factors are likely to take, before there is a system: less if the particles scatter so weakly that
/// they may not be needed.
double likely_factor_bytes(const Discretiser& discretiser);

/// The iterations that a solve is sure to take without factors.
double fewest_iterations(const Setting& setting);

/// For one column, with factors of this many bytes that `columns` share the reading of.
double seconds_to_iterate(const System& system, double iterations, double factor_bytes, Index columns);

}  // namespace elastrata::equation
