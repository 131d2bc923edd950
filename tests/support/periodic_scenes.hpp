#pragma once

#include "elastrata/solution.hpp"
#include "numerics/types.hpp"

namespace elastrata::testing {

/// The same lattice, with two cells along its first vector taken as one.
inline Scene with_doubled_cell(Scene scene) {
  using namespace numerics;
  Point& vector = scene.periodic.value().vectors.front();
  for (Particle particle : std::vector(scene.particles)) {
    particle.position = to_point(to_vector(particle.position) + to_vector(vector));
    scene.particles.push_back(particle);
  }
  vector = to_point(2 * to_vector(vector));
  return scene;
}

/// For each source, the share of its power that travels away.
inline std::vector<double> total_powers(const Solution& solution) {
  std::vector<double> powers(solution.scene().sources.size());
  for (const DiffractedWave& wave : solution.diffraction()) powers.at(wave.source) += wave.power;
  return powers;
}

}  // namespace elastrata::testing
