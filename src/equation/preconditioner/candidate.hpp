#pragma once

#include "equation/system.hpp"
#include "linear/factorisation.hpp"

// A preconditioner that is worth trying, with its cost. Costs are counts of operations on a nominal machine
// that does the work of the whole team, not readings of the clock, so a scene is solved the same way every
// time. They steer only the choice, never the answer. `bench_cost_models` sets each beside its measured
// value.
namespace elastrata::equation {

struct Candidate {
  std::vector<int> orders;
  HierarchyOptions hierarchy{};  ///< With no threshold, the factors are dense.
  double channels = 0;           ///< Of dense factors.
  bool with_layers = true;
  double seconds = 0;
  double bytes = 0;
  /// The particles that no wave is expected to reach. It leaves their unknowns as they are.
  std::vector<int> dark{};

  bool is_hierarchical() const { return hierarchy.threshold > 0; }
};

/// In bytes, on the whole team.
struct Room {
  double memory = HUGE_VAL;
  double disk = 0;  ///< Hierarchical factors may overflow to it.

  bool holds(const Candidate& candidate, double margin = 1) const {
    return margin * candidate.bytes <= memory + (candidate.is_hierarchical() ? disk : 0);
  }
};

/// The low-order models that a system's bodies allow.
class ModelSizes {
 public:
  /// Keeps the reference.
  explicit ModelSizes(const System& system);

  const System& system() const { return system_; }
  const Setting& setting() const { return system_.bodies().setting(); }
  /// For each body, 0 if no model can hold it.
  const std::vector<int>& highest_orders() const { return highest_; }
  std::vector<int> capped(std::vector<int> orders) const;
  double count_unknowns(const std::vector<int>& orders) const;
  /// Dense factors among at most so many channels.
  Candidate dense(std::vector<int> orders, double channels = HUGE_VAL) const;

 private:
  const System& system_;
  std::vector<int> highest_;
};

}  // namespace elastrata::equation
