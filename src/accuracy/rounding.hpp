#pragma once

#include "equation/equation.hpp"

// Comparing steps of refinement does not show rounding that is the same in both, and may by chance show too
// little of the rest.
namespace elastrata::accuracy {

/// A way in which rounding may spoil an answer.
struct RoundingRisk {
  double possible = 0;  ///< A generous guess at the error. If it matters, a PerturbedSolve measures it.
  double certain = 0;   ///< An error that counts whatever is measured.
  const char* cause = "the field asked for is very weak beside the waves that make it up";

  /// Takes the larger of each, and the cause of the larger risk.
  void include(const RoundingRisk& other);
};

/// For the whole solve: the phase across the scene, plane waves that graze, and tiny particles.
RoundingRisk scene_risk(const Setting& setting, const std::vector<Source>& sources,
                        const std::vector<std::vector<Point>>& sets);

/// For some points and the field found there: sources very near or, with loss, very far.
RoundingRisk point_risk(const Setting& setting, const std::vector<Source>& sources,
                        const std::vector<Point>& points, const Field& field);

/// For the echoes that have been summed so far in this call. Those of a thin plate cancel harmlessly, but at
/// a resonance they magnify the rounding of the frequency.
RoundingRisk echo_risk();

/// One step solved again with the last bits of the frequency changed, and those of any source on a boundary.
/// The answer hardly changes, but all its rounding does.
class PerturbedSolve {
 public:
  /// `previous` is the answer of the step before.
  PerturbedSolve(const Setting& setting, Options options, std::vector<Source> sources,
                 const Answer& previous);

  Field field(const std::vector<Point>& points);
  Field array();
  FarField far_field();
  const Answer& answer() const { return answer_; }

 private:
  Monitor monitor_;
  Setting setting_;
  std::vector<Source> sources_;
  ScattererStore scatterers_;
  Answer answer_;
};

}  // namespace elastrata::accuracy
