#pragma once

#include <string>
#include <vector>

#include "elastrata/errors.hpp"
#include "elastrata/options.hpp"
#include "elastrata/scene.hpp"

// The free waves of a periodic scene: docs/bands.md.
namespace elastrata {

struct Bands {
  /// For each wavevector, the lowest angular frequencies, each as often as it has waves. A row in a stack has
  /// only those that are guided, which may be fewer than were asked for.
  std::vector<std::vector<double>> omegas{};
  /// For each wavevector, the angular frequency from which waves travel in a half-space. Infinite if none do.
  std::vector<double> continuum{};
  /// The worst, relative to the highest frequency at its wavevector.
  double estimated_error = 0;
  bool converged = false;
};

/// To the scene's tolerance, for its materials without their loss. Its frequencies, sources and points are
/// not used. Throws InputError.
Bands bloch_bands(Scene scene, const std::vector<Point>& wavevectors, int count, const Options& options = {});

}  // namespace elastrata
