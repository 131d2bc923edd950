#include "model/grid.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/checks.hpp"
#include "model/limits.hpp"
#include "model/names.hpp"

namespace elastrata::model {
namespace {

double checked_point_count(const Subject& subject, const Grid& grid) {
  double points = 1;
  for (int axis = 0; axis < 3; ++axis) {
    if (grid.count[axis] < 1)
      subject.refuse("count is {} along {}; it must be at least 1", grid.count[axis], axis_names[axis]);
    points *= static_cast<double>(grid.count[axis]);
  }
  subject.require_at_most("grid points", points, limits::grid_points);
  return points;
}

}  // namespace

std::vector<Vector3> grid_corners(const Grid& grid) {
  std::vector<Vector3> corners(8);
  for (int corner = 0; corner < 8; ++corner) {
    for (int axis = 0; axis < 3; ++axis) {
      const bool is_high = ((corner >> axis) & 1) != 0 && grid.count[axis] > 1;
      corners[corner][axis] = (is_high ? grid.box.high : grid.box.low)[axis];
    }
  }
  return corners;
}

std::vector<double> grid_axis(const Grid& grid, int axis) {
  const double low = grid.box.low[axis];
  const double high = grid.box.high[axis];
  const std::int64_t steps = grid.count[axis] - 1;
  std::vector<double> coordinates(steps + 1, low);
  // A row meant for a surface at height 0 must not round into the vacuum above it.
  const double rounding =
      4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(low), std::abs(high));
  for (std::int64_t i = 1; i <= steps; ++i) {
    const double value = std::lerp(low, high, static_cast<double>(i) / static_cast<double>(steps));
    coordinates[i] = i < steps && std::abs(value) < rounding ? 0 : value;
  }
  return coordinates;
}

void check_grids(const Scene& scene) {
  Subject("", "the scene").require_at_most("grids", static_cast<double>(scene.grids.size()), limits::grids);
  std::set<std::string_view> names;
  double total = 0;
  for (std::size_t i = 0; i < scene.grids.size(); ++i) {
    const Grid& grid = scene.grids[i];
    const Subject subject(grid.origin, "grid", i);
    subject.require_name(grid.name);
    if (!grid.name.empty() && !names.insert(grid.name).second)
      subject.refuse("another grid is named \"{}\" too", grid.name);
    subject.require_box(grid.box, scene.dimension);
    total += checked_point_count(subject, grid);
    subject.require_at_most("grid points in all", total, limits::grid_points);
    for (int axis = 0; axis < 3; ++axis) {
      if (grid.count[axis] == 1 || grid.box.low[axis] < grid.box.high[axis]) continue;
      subject.refuse("the box has no width in {}, but count is {} there; a slice has a count of 1",
                     axis_names[axis], grid.count[axis]);
    }
  }
}

}  // namespace elastrata::model

namespace elastrata {

using namespace model;

std::vector<Point> grid_points(const Grid& grid) {
  std::vector<Point> points;
  points.reserve(static_cast<std::size_t>(checked_point_count({grid.origin, "grid"}, grid)));
  const std::vector<double> xs = grid_axis(grid, 0);
  const std::vector<double> ys = grid_axis(grid, 1);
  for (const double z : grid_axis(grid, 2)) {
    for (const double y : ys) {
      for (const double x : xs) points.push_back({x, y, z});
    }
  }
  return points;
}

}  // namespace elastrata
