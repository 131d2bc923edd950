#include "solver/probes.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace elastrata::solver {

std::vector<std::size_t> sample_indices(std::size_t count) {
  const std::size_t samples = std::min<std::size_t>(count, 4096);
  std::mt19937_64 engine(count);
  std::vector<std::size_t> indices(samples);
  for (std::size_t k = 0; k < samples; ++k) {
    const std::size_t first = k * count / samples;
    indices[k] = first + engine() % ((k + 1) * count / samples - first);
  }
  return indices;
}

std::vector<Point> sample_points(const std::vector<Point>& points) {
  std::vector<Point> sample;
  for (const std::size_t index : sample_indices(points.size())) sample.push_back(points[index]);
  return sample;
}

Field sample_field(const Field& field) {
  const std::vector<std::size_t> indices = sample_indices(field.total.points);
  Field sample;
  for (const auto member : {&Field::total, &Field::scattered, &Field::total_stress, &Field::scattered_stress,
                            &Field::total_pressure, &Field::scattered_pressure}) {
    const FieldArray& whole = field.*member;
    if (whole.components == 0) continue;
    FieldArray& part = sample.*member = FieldArray(whole.sources, indices.size(), whole.components);
    for (std::size_t source = 0; source < whole.sources; ++source) {
      for (std::size_t k = 0; k < indices.size(); ++k) {
        std::copy_n(&whole(source, indices[k], 0), whole.components, &part(source, k, 0));
      }
    }
  }
  return sample;
}

std::vector<Point> ring_points(const Setting& setting) {
  if (setting.sites.empty()) return {};
  Vector3 centre = Vector3::Zero();
  for (const Site& site : setting.sites) centre += site.position / setting.particle_count();
  double radius = 0;
  for (const Site& site : setting.sites)
    radius = std::max(radius, 1.2 * (site.position - centre).norm() + 3 * site.radius);
  const Stack& stack = setting.stack;
  const int up = stack.dimension - 1;
  constexpr int count = 48;
  std::vector<Point> points;
  for (int k = 0; k < count; ++k) {
    const double height = up == 1 ? 0 : 1 - (2.0 * k + 1) / count;
    const double angle = 2 * pi * k * (up == 1 ? 1.0 / count : std::numbers::phi);
    const double across = std::sqrt(1 - height * height);
    Vector3 point = centre + radius * Vector3(across * std::cos(angle), across * std::sin(angle), height);
    if (stack.media.front().is_vacuum()) point[up] = std::min(point[up], stack.heights.front());
    if (stack.media.back().is_vacuum()) point[up] = std::max(point[up], stack.heights.back());
    points.push_back(to_point(point));
  }
  return points;
}

}  // namespace elastrata::solver
