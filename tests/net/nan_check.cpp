#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "net/checks.hpp"
#include "net/places.hpp"

namespace elastrata::net {
namespace {

struct Defined {
  bool total = true;
  bool scattered = true;
  bool total_stress = true;
  bool scattered_stress = true;
  bool total_pressure = false;
  bool scattered_pressure = false;
};

Defined expected_at(const Scene& scene, const Source& source, const Point& point) {
  const auto [boundary, is_fluid] = filling_at(scene, point);
  if (boundary == Boundary::free) return {false, false, false, false, false, false};
  Defined defined{.total_pressure = is_fluid,
                  .scattered_pressure = is_fluid && material_at(scene, point).mu == 0};
  const bool on_corner = is_on_corner(scene, point);
  defined.total = defined.scattered = !(on_corner && is_fluid);
  defined.total_stress = defined.scattered_stress = boundary != Boundary::rigid && !(on_corner && !is_fluid);
  const int up = scene.dimension - 1;
  const double distance = (to_vector(point) - to_vector(source.position)).norm();
  if (source.kind == SourceKind::transducer) {
    const bool is_buried =
        std::ranges::none_of(scene.layers, [&](const Layer& layer) { return layer.top == point[up]; });
    const double reach = distance / source.radius;
    if (point[up] == source.position[up] && reach < 1 + 1e-13 && (is_buried || reach > 1 - 1e-13))
      defined.total_stress = false;
  } else if (source.kind != SourceKind::plane) {
    const double size =
        std::max(to_vector(scene.receivers.front()).norm(), to_vector(scene.receivers.back()).norm());
    if (distance <= 1e-14 * size) defined.total = defined.total_stress = defined.total_pressure = false;
  }
  return defined;
}

std::string misplaced_in(const Scene& scene, const std::vector<Point>& points, const Field& field,
                         std::int64_t& undefined) {
  for (std::size_t point = 0; point < points.size(); ++point) {
    bool lacks = false;
    for (std::size_t source = 0; source < scene.sources.size(); ++source) {
      const Defined defined = expected_at(scene, scene.sources[source], points[point]);
      const std::array<std::tuple<const char*, const FieldArray&, bool>, 6> arrays{
          {{"total", field.total, defined.total},
           {"scattered", field.scattered, defined.scattered},
           {"total stress", field.total_stress, defined.total_stress},
           {"scattered stress", field.scattered_stress, defined.scattered_stress},
           {"total pressure", field.total_pressure, defined.total_pressure},
           {"scattered pressure", field.scattered_pressure, defined.scattered_pressure}}};
      for (const auto& [name, array, has_value] : arrays) {
        for (std::size_t component = 0; component < array.components; ++component) {
          if (is_finite(array(source, point, component)) != has_value)
            return fmt::format("the {} of source {} at point {} {} a value", name, source, point,
                               has_value ? "lacks" : "has");
        }
      }
      lacks = lacks || !defined.total || (scene.outputs.stress && !defined.total_stress);
    }
    undefined += lacks ? 1 : 0;
  }
  return {};
}

}  // namespace

std::string misplaced_nan(const Solution& solution) {
  const Scene& scene = solution.scene();
  std::int64_t undefined = 0;
  std::string fault = misplaced_in(scene, scene.receivers, solution.receivers(), undefined);
  for (std::size_t grid = 0; grid < scene.grids.size(); ++grid)
    fault += misplaced_in(scene, grid_points(scene.grids[grid]), solution.grids()[grid], undefined);
  const std::vector<Point>& directions = scene.outputs.far_field_directions;
  for (std::size_t direction = 0; direction < directions.size(); ++direction) {
    const Material& outer =
        (directions[direction][scene.dimension - 1] > 0 ? scene.layers.front() : scene.layers.back())
            .material;
    const bool is_open = !outer.vacuum && (outer.mu > 0 || scene.motion != Motion::sh);
    if (is_finite(solution.far_field().p(0, direction, 0)) != is_open)
      fault += fmt::format("far-field direction {}", direction);
    undefined += is_open ? 0 : 1;
  }
  std::int64_t counted = 0;
  for (const auto& [reason, count] : solution.report().undefined_points) counted += count;
  if (fault.empty() && counted != undefined)
    return fmt::format("the report counts {} undefined points, not {}", counted, undefined);
  return fault;
}

}  // namespace elastrata::net
