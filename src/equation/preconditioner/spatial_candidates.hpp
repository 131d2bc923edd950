#pragma once

#include "equation/preconditioner/candidate.hpp"

namespace elastrata::equation {

std::vector<Candidate> spatial_candidates(const ModelSizes& sizes, const Room& room);

/// Of the first, before there is a system.
double likely_spatial_bytes(const Setting& setting);

}  // namespace elastrata::equation
