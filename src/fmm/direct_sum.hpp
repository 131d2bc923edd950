#pragma once

#include <span>
#include <vector>

#include "waves/basis.hpp"

namespace elastrata::fmm {

/// What a Translator approximates: every pair at its full orders, with no tree and no table of distances.
/// A pair is left out when its distance is at most the source's exclusion radius, which is 0 if there are
/// none.
Matrix direct_sum(const Medium& medium, const std::vector<Site>& sources, const std::vector<Site>& targets,
                  const ConstBlock& outgoing, std::span<const double> exclusion_radii = {});

}  // namespace elastrata::fmm
