#include "studies/footprint.hpp"

#include "accuracy/footprint.hpp"
#include "numerics/shortage.hpp"
#include "studies/time/synthesis.hpp"

namespace elastrata::studies {
namespace {

/// The mean, variance, standard error and count of an ensemble's values, over the values.
constexpr double statistics_per_complex_value = 36.0 / 16;
constexpr double statistics_per_real_value = 28.0 / 8;
/// A solve is at ease with so much more than its forecast peak.
constexpr double ease = 2;

std::vector<Job> cheapest_first(const Study& study) {
  std::vector<Job> jobs = study.jobs(0);
  std::ranges::stable_sort(jobs, {}, [&](const Job& job) { return study.cost(job); });
  return jobs;
}

Estimate estimate_job(const Study& study, const Job& job, const Options& options) {
  Scene scene = study.scene();
  scene.tolerance = job.tolerance;
  return Solver(std::move(scene), job.frequency, options).estimate();
}

// A sweep goes on without the frequencies that are refused, so a cheaper one then stands for it. If none
// will do, the first that is listed gives the reason.
Estimate estimate_dearest(const Study& study, const Options& options) {
  const std::vector<Job> jobs = cheapest_first(study);
  for (std::size_t index = jobs.size() - 1;; index /= 2) {
    try {
      return estimate_job(study, jobs[index], options);
    } catch (const InputError&) {
      if (study.time_plan() != nullptr) throw;
      if (index == 0) return estimate_job(study, study.jobs(0).front(), options);
    }
  }
}

double bytes_to_gather(const Study& study, double solution) {
  const Scene& scene = study.scene();
  if (study.is_single_solve()) return 0;
  const TimePlan* plan = study.time_plan();
  const double values =
      plan != nullptr ? synthesis_bytes(scene, *plan) : bytes_of_fields(scene, scene.sources.size());
  // Half of the values are read at a time.
  const double statistics =
      (0.5 + (plan != nullptr ? statistics_per_real_value / 1.25 : statistics_per_complex_value)) * values;
  return std::max(solution + (plan != nullptr ? values : 0), study.is_ensemble() ? statistics : 0);
}

}  // namespace

StudyFootprint::StudyFootprint(const Study& study, const Options& options)
    : study_(study),
      largest_(estimate_dearest(study, options)),
      solution_(bytes_of_solution(study.scene(), largest_)),
      gathering_(bytes_to_gather(study, solution_)) {}

double StudyFootprint::peak(int threads, double budget) const {
  const std::int64_t solves = std::ssize(study_.jobs(0)) * study_.packings();
  const int workers = side_by_side(threads, solves, budget);
  const double solving = std::max(workers, 1) * static_cast<double>(largest_.peak_memory) +
                         (solves > 1 && workers > 0 ? solution_ : 0);
  return std::max(std::min(std::max(solving, gathering_), budget), least());
}

void StudyFootprint::require_room(const Monitor& monitor, bool are_joint) const {
  const double budget = monitor.memory_budget();
  if (least() <= budget) return;
  // Unlike a sweep, a recording is of no use without its highest frequencies.
  const bool is_recording = study_.time_plan() != nullptr;
  const bool needs_all = is_recording || study_.scene().omegas.size() == 1;
  const Estimate size =
      needs_all ? largest_ : estimate_job(study_, cheapest_first(study_).front(), monitor.options());
  if (!are_joint) require_room_to_solve(size, study_.scene().sources.size(), monitor);
  const double gathering = bytes_to_gather(study_, bytes_of_solution(study_.scene(), size));
  if (gathering <= budget) return;
  throw is_recording
      ? MemoryShortage("[time]: the traces and snapshots", gathering, budget, "snapshots, samples or points")
      : MemoryShortage("[ensemble]: the statistics", gathering, budget, "sources or points");
}

// Solves side by side use cores better than the threads of one solve do, if there are enough of them to end
// together.
int StudyFootprint::side_by_side(int threads, std::int64_t solves, double budget) const {
  // Summing traces calls BLAS, which under a limit on address space has buffers for the workers alone.
  if (study_.is_ensemble() && study_.time_plan() != nullptr && std::isfinite(address_space_left())) return 0;
  int workers = solves < 4 ? 1 : static_cast<int>(std::min<std::int64_t>(threads, solves / 2));
  while (workers > 0 && (threads % workers > threads / 8 ||
                         share_of(budget, workers) < ease * static_cast<double>(largest_.peak_memory)))
    --workers;
  return workers;
}

// Beside each solve, one solution may wait and another be saved. An ensemble gathers one packing as it solves
// the next.
double StudyFootprint::share_of(double budget, int workers) const {
  return (0.9 * budget - (study_.is_ensemble() ? 1.5 * gathering_ : 0)) / workers - 2 * solution_;
}

}  // namespace elastrata::studies
