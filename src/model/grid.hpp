#pragma once

#include <vector>

#include "elastrata/scene.hpp"
#include "numerics/types.hpp"

namespace elastrata::model {

/// The coordinates of a grid's points along one axis.
std::vector<double> grid_axis(const Grid& grid, int axis);

/// The eight corners of its box, which are not all different.
std::vector<Vector3> grid_corners(const Grid& grid);

}  // namespace elastrata::model
