#include "accuracy/undefined.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "equation/background.hpp"
#include "model/grid.hpp"
#include "model/names.hpp"
#include "stack/far_field.hpp"

namespace elastrata::accuracy {
namespace {

bool has_value(const FieldArray& array, std::size_t source, std::size_t point) {
  return array.components == 0 ||
         std::all_of(&array(source, point, 0), &array(source, point, 0) + array.components, is_finite);
}

/// Why no field has a value at a point, or null.
const char* emptiness(const Setting& setting, const PointSet& points, Index point) {
  if (points.depths[point] > 0 && setting.filling_at(points, point) != Boundary::free) return nullptr;
  if (setting.stack.media[setting.matter_layer(points, point)].is_vacuum()) return "vacuum";
  return points.depths[point] > 0 ? "cavity" : nullptr;
}

const char* reason_for(const Setting& setting, const Source& source, const PointSet& points, Index point,
                       bool has_displacement) {
  if (const char* reason = emptiness(setting, points, point)) return reason;
  const Vector3& position = points.positions[point];
  if (is_at_source(setting, source, position)) return "source";
  if (!has_displacement)
    return setting.medium_at(points, point).is_fluid() && setting.is_on_crease(position) ? "corner_in_fluid"
                                                                                         : nullptr;
  if (setting.filling_at(points, point) == Boundary::rigid) return "stress_in_rigid";
  return setting.is_on_crease(position) || stress_jumps_at(setting, source, position) ? "stress_at_edge"
                                                                                      : nullptr;
}

std::vector<std::size_t> marked(const std::vector<bool>& marks) {
  std::vector<std::size_t> indices;
  for (std::size_t index = 0; index < marks.size(); ++index) {
    if (marks[index]) indices.push_back(index);
  }
  return indices;
}

}  // namespace

std::vector<std::size_t> count_undefined(const Setting& setting, const std::vector<Source>& sources,
                                         const std::vector<Point>& points, const Field& field,
                                         Report& report) {
  const auto has_displacement = [&](std::size_t source, std::size_t point) {
    return has_value(field.total, source, point) && has_value(field.scattered, source, point);
  };
  const auto is_whole = [&](std::size_t source, std::size_t point) {
    return has_displacement(source, point) && has_value(field.total_stress, source, point) &&
           has_value(field.scattered_stress, source, point);
  };
  std::vector<bool> lacking(points.size());
  for (std::size_t source = 0; source < sources.size(); ++source) {
    for (std::size_t point = 0; point < points.size(); ++point) {
      if (!is_whole(source, point)) lacking[point] = true;
    }
  }
  const std::vector<std::size_t> places = marked(lacking);
  std::vector<Vector3> positions;
  positions.reserve(places.size());
  for (const std::size_t place : places) positions.push_back(to_vector(points[place]));
  const PointSet located = setting.locate(std::move(positions));
  std::vector<bool> overflowed(sources.size());
  for (Index point = 0; point < located.size(); ++point) {
    const char* counted = nullptr;
    for (std::size_t source = 0; source < sources.size(); ++source) {
      if (is_whole(source, places[point])) continue;
      const char* reason =
          reason_for(setting, sources[source], located, point, has_displacement(source, places[point]));
      if (reason == nullptr) overflowed[source] = true;
      if (counted == nullptr) counted = reason;
    }
    ++report.undefined_points[counted != nullptr ? counted : "overflow"];
  }
  return marked(overflowed);
}

std::vector<std::size_t> count_undefined(const Setting& setting, const std::vector<Source>& sources,
                                         const FarField& far_field, Report& report) {
  const std::vector<Point>& directions = setting.scene.outputs.far_field_directions;
  std::vector<bool> overflowed(sources.size());
  for (std::size_t direction = 0; direction < directions.size(); ++direction) {
    if (!has_far_field(setting.stack, to_vector(directions[direction]))) {
      ++report.undefined_points["far_field"];
      continue;
    }
    for (std::size_t source = 0; source < sources.size(); ++source) {
      if (!has_value(far_field.p, source, direction) || !has_value(far_field.s, source, direction))
        overflowed[source] = true;
    }
  }
  for (std::size_t source = 0; source < far_field.scattering_cross_section.size(); ++source) {
    const double sum =
        far_field.scattering_cross_section[source] + far_field.extinction_cross_section[source];
    if (sources[source].kind == SourceKind::plane && !std::isfinite(sum)) overflowed[source] = true;
  }
  return marked(overflowed);
}

std::string why_nothing_is_defined(const Setting& setting, bool cavities_move) {
  const Scene& scene = setting.scene;
  const std::vector<Point>& directions = scene.outputs.far_field_directions;
  const auto is_open = [&](const Point& direction) {
    return has_far_field(setting.stack, to_vector(direction));
  };
  if (scene.array || (scene.periodic && !scene.time) || scene.outputs.cross_sections ||
      std::ranges::any_of(directions, is_open))
    return {};
  std::set<std::string> places;
  const auto is_defined = [&](const Point& point) {
    const char* place = emptiness(setting, setting.locate({to_vector(point)}), 0);
    if (place != nullptr) places.insert(place);
    return place == nullptr || (cavities_move && places.contains("cavity"));
  };
  if (std::ranges::any_of(scene.receivers, is_defined)) return {};
  for (const Grid& grid : scene.grids) {
    const std::vector<double> ys = grid_axis(grid, 1);
    const std::vector<double> xs = grid_axis(grid, 0);
    for (const double z : grid_axis(grid, 2)) {
      for (const double y : ys) {
        if (std::ranges::any_of(xs, [&](double x) { return is_defined({x, y, z}); })) return {};
      }
    }
  }
  std::vector<std::string> causes;
  if (places.contains("vacuum")) {
    causes.push_back(fmt::format("points lie in the vacuum: {} points up, so depths are negative",
                                 axis_names[scene.dimension - 1]));
  }
  if (places.contains("vacuum") && scene.motion == Motion::sh)
    causes.emplace_back("to SH motion a fluid is a vacuum too");
  if (places.contains("cavity")) causes.emplace_back("points lie inside cavities");
  if (!directions.empty()) {
    causes.emplace_back(
        "far-field directions lead into a vacuum or along the layers, and only a half-space has a far field");
  }
  return causes.empty()
             ? ""
             : fmt::format("the field is defined at none of its points; {}", fmt::join(causes, "; "));
}

}  // namespace elastrata::accuracy
