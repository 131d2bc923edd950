#pragma once

#include "bodies/boundary/scenery.hpp"
#include "bodies/boundary/section/diagram.hpp"

namespace elastrata::bodies::boundary {

/// For a particle in 2D, or a body of revolution or an ellipsoid. `of_kind` is its diagram with no interface,
/// unless it reaches one.
std::unique_ptr<Blueprint> draw_section(const std::shared_ptr<const Scenery>& scenery, int particle,
                                        const std::shared_ptr<const Diagram>& of_kind);

}  // namespace elastrata::bodies::boundary
