#pragma once

#include "numerics/types.hpp"

namespace elastrata {

/// sum += factor * values
void add_scaled(double factor, const Eigen::Ref<const Vector>& values, Eigen::Ref<Vector> sum);

}  // namespace elastrata
