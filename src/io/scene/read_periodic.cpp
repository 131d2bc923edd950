#include <cmath>
#include <utility>

#include "io/scene/scene_reader.hpp"
#include "model/limits.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {

Periodic read_periodic(const Entry& table, int dimension) {
  if (!table.is_table()) table.must_be("one table, [periodic], with vectors");
  table.allow({"vectors"});
  return {table["vectors"].points(dimension), table.origin()};
}

std::vector<Source> turned_plane_waves(const Source& wave, const Entry& angles, int dimension) {
  const auto read_angle = [](const Entry& entry) {
    if (!(std::abs(entry.number()) < pi / 2))
      entry.must_be("an angle from the vertical in radians, between -pi/2 and pi/2");
    return entry.number();
  };
  std::vector<double> values;
  if (angles.is_table()) {
    angles.allow({"from", "to", "count"});
    const std::int64_t count = angles["count"].integer(2, limits::sources);
    const double from = read_angle(angles["from"]);
    const double to = read_angle(angles["to"]);
    for (std::int64_t k = 0; k < count; ++k)
      values.push_back(std::lerp(from, to, static_cast<double>(k) / static_cast<double>(count - 1)));
  } else {
    for (const Entry& item : angles.list()) values.push_back(read_angle(item));
    if (values.empty()) angles.must_be("a list of at least one angle");
  }
  Vector3 heading = to_vector(wave.direction);
  const double rise = std::exchange(heading[dimension - 1], 0);
  if (rise == 0) angles.subject().refuse("direction is level, but with angles it must tell up from down");
  heading = heading.isZero(0) ? Vector3::UnitX() : heading.stableNormalized();
  std::vector<Source> waves(values.size(), wave);
  for (std::size_t k = 0; k < values.size(); ++k) {
    waves[k].direction = to_point(std::sin(values[k]) * heading);
    waves[k].direction.at(dimension - 1) = std::copysign(std::cos(values[k]), rise);
  }
  return waves;
}

}  // namespace elastrata::io
