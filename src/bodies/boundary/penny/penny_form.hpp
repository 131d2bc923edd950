#pragma once

#include "bodies/boundary/penny/penny_sheet.hpp"

namespace elastrata::bodies::boundary::penny {

/// A matrix whose symmetric part holds the work of each density on the field of each, with its echo. That is
/// so only for the sums of densities in penny_space. `position` is that of the penny in the scene.
Matrix penny_form(std::span<const PennySheet> sheets, const Vector3& position, double accuracy);

}  // namespace elastrata::bodies::boundary::penny
