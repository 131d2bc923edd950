#pragma once

#include "solver/backend.hpp"
#include "solver/multipole/scatterer_store.hpp"

namespace elastrata::solver {

/// A point source in a particle's own frame.
PointSource source_in_frame(const Setting& setting, int particle, const Source& source);

/// As Backend::field. Each particle's outgoing series is summed where it converges; nearer than that, its
/// scatterer gives the field from the boundary.
Matrix multipole_field(const Setting& setting, Monitor& monitor, ScattererStore& store,
                       const std::vector<Source>& sources, const Coefficients& coefficients,
                       const PointSet& points, Sampling sampling);

}  // namespace elastrata::solver
