#pragma once

#include <vector>

#include "elastrata/scene.hpp"
#include "namespaces.hpp"

// Heights that were computed rarely hit an interface exactly.
namespace elastrata::model {

/// The height of the interface that `height` is within rounding of, in a scene of this extent; else itself.
/// A point in vacuum has nothing to lose, so it may be further off.
double settled_height(const std::vector<Layer>& layers, double extent, double height);

/// Puts the sources that are within rounding of an interface on it.
void settle_sources(const Scene& scene, double extent, std::vector<Source>& sources);

}  // namespace elastrata::model
