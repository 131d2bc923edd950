#include "model/refusal.hpp"

#include <algorithm>
#include <cmath>

#include "elastrata/errors.hpp"
#include "model/limits.hpp"
#include "model/names.hpp"

namespace elastrata::model {

Subject::Subject(std::string_view origin, std::string_view item) {
  for (const std::string_view part : {origin, item}) {
    if (!part.empty()) prefix_.append(part).append(": ");
  }
}

Subject::Subject(std::string_view origin, std::string_view kind, std::size_t index)
    : Subject(origin, fmt::format("{} {}", kind, index)) {}

void Subject::raise(fmt::string_view format, fmt::format_args arguments) const {
  throw InputError(prefix_ + fmt::vformat(format, arguments));
}

void Subject::require_finite(std::string_view key, double value) const {
  if (!(std::abs(value) <= limits::largest)) {
    refuse("{} is {}; it must be a finite number, at most {} in size", key, value, limits::largest);
  }
}

void Subject::require_positive(std::string_view key, double value) const {
  require_finite(key, value);
  if (value <= 0) refuse("{} is {}; it must be positive", key, value);
  if (value < limits::smallest) refuse("{} is {}; it must be at least {}", key, value, limits::smallest);
}

void Subject::require_point(std::string_view key, const Point& point, int dimension) const {
  for (int axis = 0; axis < 3; ++axis)
    require_finite(fmt::format("{} of {}", axis_names[axis], key), point[axis]);
  if (dimension == 2 && point[2] != 0)
    refuse("{} has a third coordinate, {}, but the scene is 2D", key, point[2]);
}

void Subject::require_box(const Box& box, int dimension) const {
  require_point("the box's low corner", box.low, dimension);
  require_point("the box's high corner", box.high, dimension);
  for (int axis = 0; axis < dimension; ++axis) {
    if (box.low[axis] <= box.high[axis]) continue;
    refuse("the box runs from {} to {} in {}; write it as [[low corner], [high corner]]", box.low[axis],
           box.high[axis], axis_names[axis]);
  }
}

void Subject::require_name(std::string_view name) const {
  require_at_most("bytes in the name", static_cast<double>(name.size()), limits::name_bytes);
  if (std::any_of(name.begin(), name.end(),
                  [](unsigned char letter) { return letter < 32 || letter == 127; })) {
    refuse("the name holds a tab, a line break or another control character; take it out");
  }
}

void Subject::require_at_most(std::string_view things, double count, std::int64_t limit) const {
  if (count > static_cast<double>(limit)) refuse("there are {} {}; the limit is {}", count, things, limit);
}

bool is_usable_point(const Point& point, int dimension) {
  return std::all_of(point.begin(), point.end(), [](double x) { return std::abs(x) <= limits::largest; }) &&
         (dimension == 3 || point[2] == 0);
}

std::string describe_point(const Point& point, int dimension) {
  return dimension == 2 ? fmt::format("({:.8g}, {:.8g})", point[0], point[1])
                        : fmt::format("({:.8g}, {:.8g}, {:.8g})", point[0], point[1], point[2]);
}

std::string describe_particle(const Scene& scene, std::size_t index) {
  const Particle& particle = scene.particles[index];
  if (particle.line == origin_is_description &&
      static_cast<std::size_t>(particle.origin) < scene.particle_origins.size())
    return scene.particle_origins[particle.origin];
  std::string text = fmt::format("particle {} (", index);
  if (static_cast<std::size_t>(particle.shape) < scene.shapes.size() &&
      !scene.shapes[particle.shape].name.empty()) {
    text += fmt::format("\"{}\" ", scene.shapes[particle.shape].name);
  }
  text += "at " + describe_point(particle.position, scene.dimension);
  if (static_cast<std::size_t>(particle.origin) < scene.particle_origins.size()) {
    text += ", " + scene.particle_origins[particle.origin];
    if (particle.line > 0) text += fmt::format(":{}", particle.line);
  }
  return text + ")";
}

}  // namespace elastrata::model
