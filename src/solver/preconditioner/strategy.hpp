#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "solver/preconditioner/factorisation.hpp"

namespace elastrata::solver {

/// How an iteration is going.
struct Forecast {
  int done = 0;
  double remaining = 0;  ///< Iterations for each source, at the present rate.
};

/// Chooses the preconditioner, and holds it. A solve starts with none, and takes a stronger one whenever that
/// costs clearly less than the iterations that it would save. Costs come from counts of operations, not
/// from the clock, so a scene is solved the same way every time.
class Strategy {
 public:
  Strategy(const Setting& setting, Monitor& monitor) : setting_(setting), monitor_(monitor) {}

  /// If so, strengthen() builds the one that was found to pay.
  bool should_strengthen(const MultipoleSystem& system, const Forecast& forecast, Index sources);
  void strengthen(const MultipoleSystem& system);

  bool has_preconditioner() const { return factors_ != nullptr; }
  /// For a system whose particles start at `offsets`.
  void precondition(const std::vector<Index>& offsets, const ConstBlock& traces, Block result) const;

  /// In bytes: what the preconditioner holds, what the rest of the solve holds, and what is left for GMRES.
  double memory() const { return factors_ ? factors_->memory() : 0; }
  void set_memory_in_use(double bytes) { memory_in_use_ = bytes; }
  double spare_memory() const { return monitor_.memory_budget() - memory_in_use_ - memory(); }

  std::string name() const;

 private:
  struct Candidate {
    std::vector<int> orders;
    double threshold = 0;  ///< Of the skeletons; 0 for a dense LU.
    double channels = 0;   ///< Of a dense LU.
    bool with_echoes = true;
    double seconds = 0;  ///< On a nominal machine.
    double bytes = 0;
  };

  /// From the weakest to the strongest.
  void list_candidates(const MultipoleSystem& system);
  void list_planar_candidates(const MultipoleSystem& system);
  void list_spatial_candidates(const MultipoleSystem& system);
  Candidate dense_candidate(const MultipoleSystem& system, std::vector<int> orders, double channels) const;
  double memory_for_factors(const MultipoleSystem& system) const;

  const Setting& setting_;
  Monitor& monitor_;
  double memory_in_use_ = 0;
  std::vector<Candidate> candidates_;
  int current_ = -1;
  int next_ = -1;
  std::unique_ptr<LowOrderModel> model_;
  std::unique_ptr<Factorisation> factors_;
};

}  // namespace elastrata::solver
