#pragma once

#include "solver/backend.hpp"

// Some rounding is the same at every step of refinement, so comparing steps does not show it.
namespace elastrata::solver {

/// The rounding of the phase that a wave gathers across the scene.
double phase_rounding(const Setting& setting, const std::vector<Source>& sources,
                      const std::vector<std::vector<Point>>& sets);

/// Generous guesses at the rounding that comes of P and S waves cancelling over a short distance: on
/// particles, and at points beside a source.
double rounding_risk(const Setting& setting, const std::vector<Source>& sources);
double rounding_risk(const Setting& setting, const std::vector<Source>& sources,
                     const std::vector<Point>& points);

/// One step solved again with the last bits of the frequency changed, and those of any source on a boundary.
/// The answer hardly changes, but all its rounding does.
class ShakenSolve {
 public:
  /// `previous` is the answer of the step before.
  ShakenSolve(const Setting& setting, Options options, std::vector<Source> sources,
              const Coefficients& previous);

  Field field(const std::vector<Point>& points);
  FarField far_field();

 private:
  Monitor monitor_;
  Setting setting_;
  std::vector<Source> sources_;
  std::unique_ptr<Backend> backend_;
  Coefficients coefficients_;
};

}  // namespace elastrata::solver
