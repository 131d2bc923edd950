#pragma once

#include "bodies/discretiser.hpp"
#include "equation/system.hpp"
#include "linear/factorisation.hpp"

// The preconditioners worth trying for a system, and what each would cost. Costs are counts of operations on
// a nominal machine that does the work of the whole team, not readings of the clock, so a scene is solved the
// same way every time. They steer only the choice, never the answer. `bench_cost_models` sets each beside its
// measured value.
namespace elastrata::equation {

struct Candidate {
  std::vector<int> orders;
  double threshold = 0;  ///< Of the skeletons; 0 for dense factors.
  double channels = 0;   ///< Of dense factors.
  bool with_layers = true;
  double seconds = 0;
  double bytes = 0;
  double damping = 0;            ///< Of the responses in hierarchical factors.
  double middling_unknowns = 0;  ///< As in HierarchyOptions.
  /// The particles that no wave is expected to reach. It leaves their unknowns as they are.
  std::vector<int> dark{};
};

/// In bytes, on the whole team.
struct Room {
  double memory = HUGE_VAL;
  double disk = 0;  ///< Hierarchical factors may overflow to it.

  bool holds(const Candidate& candidate, double margin = 1) const {
    return margin * candidate.bytes <= memory + (candidate.threshold > 0 ? disk : 0);
  }
};

/// From the weakest to the strongest. There are none unless some body has a basis. The first is
/// weakened until it is likely to fit, as far as it can be.
std::vector<Candidate> list_candidates(const System& system, const Discretiser& discretiser,
                                       const Room& room = {});

/// What factors are likely to take, before there is a system: less if the particles scatter so weakly that
/// they may not be needed.
double likely_factor_bytes(const Discretiser& discretiser);

/// The iterations that a solve is sure to take without factors.
double fewest_iterations(const Setting& setting);

/// For one column, with factors of this many bytes that `columns` share the reading of.
double seconds_to_iterate(const System& system, double iterations, double factor_bytes, Index columns);

}  // namespace elastrata::equation
