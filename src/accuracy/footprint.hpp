#pragma once

#include "bodies/discretiser.hpp"

// The memory of a solve, before it is made. `benchmarks/memory` sets it beside what is measured.
namespace elastrata::accuracy {

/// Of a prepared scene with its setting.
double bytes_of_setting(const Scene& scene);
/// At the receivers, on the grids and at the array.
double bytes_of_fields(const Scene& scene, std::size_t sources);
double bytes_of_solution(const Scene& scene, const Estimate& size);

/// For the resolution at which a solve usually ends.
Estimate estimate_solve(const Discretiser& discretiser);

/// Throws MemoryShortage unless the least that it needs is within the budget.
void require_room_to_solve(const Estimate& size, std::size_t sources, const Monitor& monitor);

}  // namespace elastrata::accuracy
