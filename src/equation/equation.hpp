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

  /// For the resolution at which a solve usually ends, without the memory for fields.
  static Estimate estimate(const Discretiser& discretiser);
  /// Why this step is out of reach, or nothing.
  std::string obstacle(const Discretiser& discretiser, int step) const;
  /// `previous` is the answer of the step before, or null.
  Answer solve(const Discretiser& discretiser, int step, const Answer* previous);

  /// The bytes that it keeps between solves.
  double memory() const { return memory_of_systems() + preconditioner_.memory(); }
  /// How the system was solved, for the report.
  std::string strategy() const { return setting_.sites.empty() ? "no particles" : preconditioner_.name(); }

 private:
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
};

/// A stored solution with its bodies, which is enough for its fields. Throws InputError if they do not fit.
Answer restore_answer(const Discretiser& discretiser, Coefficients coefficients);

}  // namespace elastrata::equation
