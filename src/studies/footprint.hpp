#pragma once

#include "elastrata/solver.hpp"
#include "numerics/monitor.hpp"
#include "studies/study.hpp"

namespace elastrata::studies {

/// The memory of a study in bytes, before it starts: of its solves, and of the gathering of their results.
class StudyFootprint {
 public:
  /// Keeps the first reference.
  StudyFootprint(const Study& study, const Options& options);

  const Estimate& largest_solve() const { return largest_; }
  /// The budget that lets every solve end.
  double least() const { return std::max(static_cast<double>(largest_.memory), gathering_); }
  double peak(int threads, double budget) const;

  /// Throws MemoryShortage unless the study is worth starting. A sweep is while its lowest frequency fits.
  /// Solves that ranks share size themselves.
  void require_room(const Monitor& monitor, bool are_joint = false) const;

  /// How many of so many solves should run at once. 0 if even one must take turns with the gathering.
  int side_by_side(int threads, std::int64_t solves, double budget) const;
  /// What each of them may take.
  double share_of(double budget, int workers) const;

 private:
  const Study& study_;
  Estimate largest_;
  double solution_;
  double gathering_;
};

}  // namespace elastrata::studies
