#pragma once

#include "bodies/setting.hpp"

namespace elastrata::bodies {

/// Throws InputError for the first particle that is beyond the limits of its shape's method. Nothing is
/// solved.
void check_shape_limits(const Setting& setting);

}  // namespace elastrata::bodies
