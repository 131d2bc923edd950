#pragma once

#include "solver/backend.hpp"

namespace elastrata::solver {

/// Solves for the sources at ever finer resolutions until two in a row agree to the tolerance, or no finer
/// one helps, and evaluates all that the scene asks for.
SolutionState solve_to_tolerance(const Setting& setting, Backend& backend, Monitor& monitor,
                                 const std::vector<Source>& sources);

}  // namespace elastrata::solver
