#pragma once

#include "bodies/boundary/scenery.hpp"

namespace elastrata::bodies::boundary::penny {

/// For a tilted penny that crosses an interface or breaks a surface.
std::unique_ptr<Blueprint> draw_penny(const std::shared_ptr<const Scenery>& scenery, int particle);

}  // namespace elastrata::bodies::boundary::penny
