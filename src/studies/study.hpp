#pragma once

#include <cstdint>
#include <exception>
#include <optional>
#include <string>
#include <vector>

#include "elastrata/solution.hpp"
#include "numerics/team.hpp"
#include "studies/time/time_plan.hpp"

namespace elastrata::studies {

/// One frequency of one packing. It travels between ranks as bytes.
struct Job {
  std::int64_t packing = 0;
  std::int64_t index = 0;  ///< Of the frequency.
  std::int64_t round = 0;  ///< A recording may solve a frequency again, more finely.
  Frequency frequency{};
  double tolerance = 0;
  bool is_refined = true;  ///< If not, it takes one step, and the frequencies beside it tell its error.
};

/// A checked scene, as the solves that it asks for.
class Study {
 public:
  /// Throws InputError.
  explicit Study(const Scene& scene);

  /// The same study, at the frequencies of a recording that was begun with this damping.
  Study with_damping(double damping) const;

  /// The first packing, prepared.
  const Scene& scene() const { return first_; }
  /// Of an ensemble only.
  const std::vector<Pack>& packs() const { return unsolved_.packs; }
  bool is_ensemble() const { return first_.packings > 0; }
  bool is_single_solve() const { return !is_ensemble() && first_.omegas.size() == 1; }
  std::int64_t packings() const { return std::max<std::int64_t>(first_.packings, 1); }
  /// Null without a [time].
  const TimePlan* time_plan() const { return time_plan_ ? &*time_plan_ : nullptr; }

  /// The first round, in the order of the frequencies. Every packing has as many.
  std::vector<Job> jobs(std::int64_t packing) const;
  Job highest_job() const;
  /// A guess at the time that a job takes, in units that only compare jobs.
  double cost(const Job& job) const;
  /// Such as "packing 3, omega = 2.5".
  std::string describe(const Job& job) const;

  /// Prepared, with no frequencies, recording or ensemble. Throws InputError if the particles do not fit.
  Scene place(std::int64_t packing) const;

 private:
  Scene first_;
  Scene unsolved_;  ///< What place() starts from.
  std::optional<TimePlan> time_plan_;
  double radius_time_ = 0;  ///< How long the slowest wave takes to cover the largest radius.
  double extent_time_ = 0;  ///< And to cross the scene.
};

/// Solves jobs one after another, placing each packing once.
class JobSolver {
 public:
  explicit JobSolver(const Study& study) : study_(study) {}
  /// All processes of the team make the call, and if it fails all throw.
  Solution solve(const Job& job, const Options& options, const Team& team = {});

 private:
  const Scene& scene_of(const Job& job);

  const Study& study_;
  std::int64_t packing_ = -1;
  Scene scene_;
  std::exception_ptr refusal_;
};

/// Stands in for a job that failed: every field is NaN. `scene` is the packing's.
Solution failed_solution(Scene scene, const Job& job, const std::string& reason);

}  // namespace elastrata::studies
