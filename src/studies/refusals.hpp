#pragma once

#include "studies/study.hpp"

// What solving a study would refuse, found without solving.
namespace elastrata::studies {

/// Throws InputError, which starts with `origin`, if the study has no source.
void check_has_sources(const Study& study, const std::string& origin);

/// Throws the InputError that running the study would, but for the lack of memory. A study goes on while any
/// of its frequencies can be solved, so the refusal of only some is a warning. So is a mirror's lack of
/// sources.
void check_solvable(const Study& study, const std::string& origin, const Options& options);

}  // namespace elastrata::studies
