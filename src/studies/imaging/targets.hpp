#pragma once

#include <vector>

#include "studies/imaging/peaks.hpp"

namespace elastrata::studies {

/// The peaks that are not side lobes of others. The best peak is a target; the part of the signal that it
/// explains is taken away, the rest are judged against what is left, and so on.
std::vector<Target> select_targets(const ArrayFields& array, const ConstBlock& signal,
                                   std::vector<Peak> peaks);

}  // namespace elastrata::studies
