#pragma once

#include "bodies/discretiser.hpp"
#include "equation/preconditioner/candidate.hpp"

namespace elastrata::equation {

std::vector<Candidate> planar_candidates(const ModelSizes& sizes, const Discretiser& discretiser,
                                         const Room& room);

/// Of the first, before there is a system.
double likely_planar_bytes(const Discretiser& discretiser);

}  // namespace elastrata::equation
