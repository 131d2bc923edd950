#pragma once

#include <vector>

#include "elastrata/scene.hpp"
#include "namespaces.hpp"

namespace elastrata::model {

/// Throws InputError unless each source can act in this scene, which has been through prepare().
void check_sources(const Scene& scene, const std::vector<Source>& sources);

/// Throws InputError unless fields can be asked for at these points of a prepared scene.
void check_points(const Scene& scene, const std::vector<Point>& points);

/// Throws InputError if the scene or a particle is absurdly many or few wavelengths across at this angular
/// frequency, as after a slip of units. prepare() does this for the frequencies that the scene lists.
void check_wavelengths(const Scene& scene, double omega);

}  // namespace elastrata::model
