#pragma once

#include <vector>

#include "elastrata/scene.hpp"

namespace elastrata {

/// The coordinates of a grid's points along one axis.
std::vector<double> grid_axis(const Grid& grid, int axis);

}  // namespace elastrata
