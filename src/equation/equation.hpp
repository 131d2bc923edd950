#pragma once

#include "equation/answer.hpp"
#include "equation/bloch_runs.hpp"
#include "equation/preconditioner/adaptive_preconditioner.hpp"

namespace elastrata::equation {

/// x = T (b + G x) for one setting, at any step of refinement. Its plans and its preconditioner serve later
/// steps and later sources. The discretiser that each function takes brings the sources.
class Equation {
 public:
  /// Keeps all three references.
  Equation(const Setting& setting, Monitor& monitor, const Partition& partition = one_process)
      : setting_(setting), monitor_(monitor), partition_(partition), preconditioner_(monitor) {}

  /// Why this step is out of reach, or nothing.
  std::string obstacle(const Discretiser& discretiser, int step) const;
  /// `previous` is the answer of the step before, or null. If memory runs out it tries again with less at
  /// once.
  Answer solve(const Discretiser& discretiser, int step, const Answer* previous);

  /// The bytes that it keeps between solves.
  double memory() const { return memory_of_systems() + preconditioner_.memory(); }
  /// Lets those go, and tells whether there were any.
  bool release();
  /// How the system was last solved, for the report.
  const std::string& strategy() const { return strategy_; }

 private:
  Answer attempt(const Discretiser& discretiser, int step, const Answer* previous);
  bool make_room(int step);
  System& plan(const Discretiser& discretiser, const Answer* previous, Answer& answer);
  Matrix excite(const System& system, const std::vector<Source>& sources, Coefficients& coefficients) const;
  IterationReport iterate_in_blocks(const System& system, const BlochRun& run, const ConstBlock& direct,
                                    Coefficients& coefficients);
  double memory_of_systems() const;

  const Setting& setting_;
  Monitor& monitor_;
  const Partition& partition_;
  std::map<int, std::unique_ptr<System>> systems_;  ///< By step.
  AdaptivePreconditioner preconditioner_;
  double contraction_ = 1;  ///< As the last solve found it.
  Index width_in_use_ = 0;  ///< Of the block that is being iterated, if one is.
  Index widest_block_ = std::numeric_limits<Index>::max();
  std::string strategy_ = "no particles";
};

/// The obstacle to a step that does not fit.
std::string beyond_the_budget(std::int64_t unknowns);

/// A stored solution with its bodies, which is enough for its fields. Throws InputError if they do not fit.
Answer restore_answer(const Discretiser& discretiser, Coefficients coefficients);

}  // namespace elastrata::equation
