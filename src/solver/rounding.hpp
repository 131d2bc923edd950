#pragma once

#include "solver/backend.hpp"

// Comparing steps of refinement does not show rounding that is the same in both, and may by chance show too
// little of the rest.
namespace elastrata::solver {

/// A way in which rounding may spoil an answer.
struct Hazard {
  double risk = 0;     ///< A generous guess at the error. If it matters, a ShakenSolve measures it.
  double certain = 0;  ///< An error that counts whatever is measured.
  const char* cause = "the field asked for is very weak beside the waves that make it up";

  /// Takes the larger of each, and the cause of the larger risk.
  void include(const Hazard& other);
};

/// For the whole solve: the phase across the scene, plane waves that graze, and tiny particles.
Hazard scene_hazard(const Setting& setting, const std::vector<Source>& sources,
                    const std::vector<std::vector<Point>>& sets);

/// For some points and the field found there: sources very near or, with loss, very far.
Hazard point_hazard(const Setting& setting, const std::vector<Source>& sources,
                    const std::vector<Point>& points, const Field& field);

/// For the echoes that have been summed so far in this call. Those of a thin plate cancel harmlessly, but at
/// a resonance they magnify the rounding of the frequency.
Hazard echo_hazard();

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
