#pragma once

#include <vector>

#include "solver/backend.hpp"

namespace elastrata::solver {

/// Total and scattered fields at any points, with the conventions for points in particles, in vacuum and at
/// sources. The error estimate is left at zero.
Field evaluate_field(const Setting& setting, Backend& backend, const Monitor& monitor,
                     const std::vector<Source>& sources, const Coefficients& coefficients,
                     const std::vector<Point>& points);

/// The bytes that a Field takes for each point and source.
double field_bytes(const Scene& scene);

}  // namespace elastrata::solver
