#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "elastrata/imaging.hpp"

namespace elastrata {

inline std::vector<Point> level_line(double from, double to, double height, int count) {
  std::vector<Point> points(count);
  for (int k = 0; k < count; ++k) points[k] = {std::lerp(from, to, k / (count - 1.0)), height, 0};
  return points;
}

/// Two small disks under a line of elements. The shear wavelength round them is 1.
inline Scene buried_pair(Boundary boundary = Boundary::rigid, int elements = 16) {
  return {.omegas = {4 * std::acos(-1.0)},
          .layers = {{{.lambda = 1, .mu = 2}}, {{.lambda = 3, .mu = 4}, 0}},
          .shapes = {{.name = "dot", .boundary = boundary, .radius = 0.02}},
          .particles = {{.position = {0.93, -1.41, 0}}, {.position = {-1.12, -2.33, 0}, .scale = 0.6}},
          .grids = {{.name = "below", .box = {{-2.5, -3.5, 0}, {2.5, -0.5, 0}}, .count = {21, 13, 1}}},
          .mirror = {level_line(-3, 3, 0.5, elements)}};
}

/// The largest distance from a particle to its nearest target; infinite unless they are equally many.
inline double worst_miss(const Scene& truth, const std::vector<Target>& targets) {
  constexpr double never = std::numeric_limits<double>::infinity();
  double worst = targets.size() == truth.particles.size() ? 0 : never;
  for (const Particle& particle : truth.particles) {
    const auto [x, y, z] = particle.position;
    double nearest = never;
    for (const Target& target : targets)
      nearest = std::min(nearest,
                         std::hypot(target.position[0] - x, target.position[1] - y, target.position[2] - z));
    worst = std::max(worst, nearest);
  }
  return worst;
}

}  // namespace elastrata
