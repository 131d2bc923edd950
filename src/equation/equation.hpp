#pragma once

#include "equation/answer.hpp"
#include "equation/bloch_runs.hpp"
#include "equation/preconditioner/adaptive_preconditioner.hpp"

namespace elastrata::equation {

/// x = T (b + G x) for one setting, at any step of refinement. Its plans and its preconditioner serve later
/// steps and later sources. The discretiser that each function takes brings the sources. The processes of the
/// setting's team make each call together, and each gets the rows of its own bodies.
class Equation {
 public:
  /// Keeps both references.
  Equation(const Setting& setting, Monitor& monitor)
      : setting_(setting), monitor_(monitor), preconditioner_(monitor) {}

  /// Why this step is out of reach, or nothing.
  std::string obstacle(const Discretiser& discretiser, int step) const;
  /// `previous` is the answer of the step before, or null. If memory runs out it tries again with less at
  /// once.
  Answer solve(const Discretiser& discretiser, int step, const Answer* previous);

  /// Solves x = T (b + G x) + direct among the bodies of an answer, on its plan if that is still there.
  /// `direct` are strengths, and the runs cover the columns.
  Answer solve_again(const Discretiser& discretiser, const Answer& answer, const std::vector<BlochRun>& runs,
                     const Matrix& background, Matrix direct);
  /// Those of the last solve that reached this step, or null if they were let go.
  std::shared_ptr<const PlacedBodies> bodies_at(int step) const;

  /// To be called before the setting's particles move.
  void follow_move(bool keeps_factors);
  /// Whether its factors are from before such a move.
  bool has_older_factors() const { return preconditioner_.has_older_factors(); }
  /// For the next solve: a guess at each particle's outgoing coefficients, of any order, or nothing.
  void start_from(std::vector<Matrix> strengths) { guess_ = std::move(strengths); }

  /// The bytes that it keeps between solves.
  double memory() const { return memory_of_systems() + preconditioner_.memory(); }
  /// Lets those go, and tells whether there were any.
  bool release();
  /// Only the plans of the couplings, which are soon made again.
  void release_couplings();
  /// How the system was last solved, for the report.
  const std::string& strategy() const { return strategy_; }

 private:
  Answer attempt(const Discretiser& discretiser, int step, const Answer* previous);
  bool make_room(int step);
  System& plan(const Discretiser& discretiser, const Answer* previous, Answer& answer);
  IterationReport iterate_in_blocks(const System& system, const BlochRun& run, const ConstBlock& direct,
                                    Coefficients& coefficients);
  double memory_of_systems() const;

  const Setting& setting_;
  Monitor& monitor_;
  std::map<int, std::unique_ptr<System>> systems_;  ///< By step.
  AdaptivePreconditioner preconditioner_;
  std::vector<Matrix> guess_;
  double contraction_ = 1;  ///< As the last solve found it.
  Index width_in_use_ = 0;  ///< Of the block that is being iterated, if one is.
  Index widest_block_ = std::numeric_limits<Index>::max();
  std::string strategy_ = "no particles";
};

/// Sets the incoming coefficients to b, and returns the unknowns that close sources excite.
Matrix excite(const System& system, const std::vector<Source>& sources, Coefficients& coefficients);

/// The obstacle to a step that does not fit.
std::string beyond_the_budget(std::int64_t unknowns);

/// A stored solution with its bodies, which is enough for its fields. Throws InputError if they do not fit.
Answer restore_answer(const Discretiser& discretiser, Coefficients coefficients);

}  // namespace elastrata::equation
