#pragma once

#include "coupling/layered/sums/plane_wave_sum.hpp"

// A team plans its contour on the sites of all processes, so that all have the same. Each then sums for its
// own targets, in one of two ways.
namespace elastrata::coupling::layered {

/// Those of each process in turn, with their rows there.
Members in_rows_of_team(const Team& team, const Stack& stack, const std::vector<Site>& own);

using SumMaker = std::function<std::unique_ptr<Coupling>(const Layout&)>;

/// For an OriginSum, which adds up the waves of all processes itself.
std::unique_ptr<Coupling> from_own_sources(const Layout& layout, const SumMaker& make);

/// For any sum. It fetches the coefficients of all sources.
std::unique_ptr<Coupling> from_fetched_sources(const Layout& layout, const SumMaker& make);

}  // namespace elastrata::coupling::layered
