#pragma once

#include "studies/footprint.hpp"

// What solving a study would refuse, found without solving.
namespace elastrata::studies {

/// Throws InputError, which starts with `origin`, if the study has no source.
void check_has_sources(const Study& study, const std::string& origin);

/// Throws the InputError that running the study would, but for the lack of memory. A study goes on while any
/// of its frequencies can be solved, so the refusal of only some is a warning. So is the lack of
/// sources beside a mirror or in a lattice, which have other commands. Returns the forecast of memory.
StudyFootprint check_solvable(const Study& study, const std::string& origin, const Options& options);

}  // namespace elastrata::studies
