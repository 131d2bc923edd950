#include "studies/imaging/search_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/layering.hpp"
#include "model/wavelengths.hpp"
#include "numerics/types.hpp"

namespace elastrata::studies {
namespace {

double shortest_wavelength_in(const Scene& scene, const Box& box) {
  const int up = scene.dimension - 1;
  double shortest = std::numeric_limits<double>::infinity();
  for (int layer = layer_at(scene.layers, box.high[up]); layer <= layer_at(scene.layers, box.low[up]);
       ++layer)
    shortest = std::min(shortest, shortest_wavelength(scene.layers[layer].material, scene.omegas.front()));
  return shortest;
}

/// The box round the elements, continued downwards by its longest side, and cut to the solid layers, or if
/// there is none to the fluid ones. It has no height if none of them is in reach.
Box region_under_mirror(const Scene& scene) {
  Vector3 low = to_vector(scene.mirror.points.front());
  Vector3 high = low;
  for (const Point& point : scene.mirror.points) {
    low = low.cwiseMin(to_vector(point));
    high = high.cwiseMax(to_vector(point));
  }
  const int up = scene.dimension - 1;
  const double aperture = (high - low).maxCoeff();
  const auto solidity_of = [](const Layer& layer) { return solidity(layer.material); };
  const int most_solid = solidity_of(std::ranges::max(scene.layers, {}, solidity_of));
  const auto is_solid = [&](const Layer& layer) { return solidity_of(layer) == most_solid; };
  const auto first = std::ranges::find_if(scene.layers, is_solid);
  const auto after_last = std::find_if(scene.layers.rbegin(), scene.layers.rend(), is_solid).base();
  if (first != scene.layers.begin()) high[up] = std::min(high[up], first->top);
  low[up] = std::min(low[up], high[up]) - aperture;
  if (after_last != scene.layers.end()) low[up] = std::max(low[up], after_last->top);
  return {to_point(low), to_point(high)};
}

void add_default_grid(Scene& scene, std::size_t channels, const Monitor& monitor) {
  constexpr double most_values = 2e7;
  Grid grid{.name = "search", .box = region_under_mirror(scene)};
  const double spacing = shortest_wavelength_in(scene, grid.box) / 3;
  const Vector3 sides = to_vector(grid.box.high) - to_vector(grid.box.low);
  const Vector3 counts = (sides / spacing).array().ceil() + 1;
  if (counts[0] * counts[1] < 2 || sides[scene.dimension - 1] <= 0 ||
      sides.head(scene.dimension - 1).isZero(0) ||
      counts.prod() * static_cast<double>(channels) > most_values) {
    monitor.warn(
        "nothing was imaged: the region under the mirror is empty or very large; give the scene a [[grid]] "
        "over the region to search");
    return;
  }
  for (int axis = 0; axis < 3; ++axis) grid.count[axis] = static_cast<std::int64_t>(counts[axis]);
  scene.grids.push_back(std::move(grid));
}

}  // namespace

void settle_search_grids(Scene& scene, std::size_t channels, const Monitor& monitor) {
  if (scene.grids.empty()) add_default_grid(scene, channels, monitor);
  for (const Grid& grid : scene.grids) {
    double spacing = 0;
    for (int axis = 0; axis < scene.dimension; ++axis) {
      const auto steps = static_cast<double>(grid.count[axis] - 1);
      if (steps > 0) spacing = std::max(spacing, (grid.box.high[axis] - grid.box.low[axis]) / steps);
    }
    const double wavelength = shortest_wavelength_in(scene, grid.box);
    if (spacing <= wavelength / 2) continue;
    monitor.warn(
        fmt::format("the points of grid \"{}\" are {:.3g} apart, so targets may be missed; a third of the "
                    "shortest wavelength is {:.3g}",
                    grid.name, spacing, wavelength / 3));
  }
}

}  // namespace elastrata::studies
