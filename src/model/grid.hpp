#pragma once

#include <vector>

#include "elastrata/scene.hpp"
#include "namespaces.hpp"

namespace elastrata::model {

/// The coordinates of a grid's points along one axis.
std::vector<double> grid_axis(const Grid& grid, int axis);

}  // namespace elastrata::model
