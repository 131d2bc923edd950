#include "studies/refusals.hpp"

#include <algorithm>

#include "elastrata/solver.hpp"
#include "model/refusal.hpp"
#include "numerics/monitor.hpp"

namespace elastrata::studies {
namespace {

template <typename Action>
std::optional<std::string> refusal_of(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return std::nullopt;
}

/// Limits are met at the ends of a range of frequencies, so a few stand for all. The first job leads.
std::vector<Job> telling_jobs(const Study& study) {
  constexpr std::size_t most = 3;
  std::vector<Job> jobs = study.jobs(0);
  std::vector<Job> telling{jobs.front()};
  std::ranges::sort(jobs, {}, [](const Job& job) { return job.frequency.omega.real(); });
  for (std::size_t k = 0; k < most; ++k) {
    const Job& job = jobs[k * (jobs.size() - 1) / (most - 1)];
    if (std::ranges::count(telling, job.index, &Job::index) == 0) telling.push_back(job);
  }
  return telling;
}

}  // namespace

void check_has_sources(const Study& study, const std::string& origin) {
  if (!study.scene().sources.empty()) return;
  Subject(origin, "")
      .refuse("there is no [[source]] or [array], so there is nothing to solve{}",
              study.scene().mirror.points.empty() ? "" : "; a [mirror] is for elastrata dort");
}

StudyFootprint check_solvable(const Study& study, const std::string& origin, const Options& options) {
  const Monitor monitor(options);
  if (const auto refusal = refusal_of([&] { check_has_sources(study, origin); })) {
    if (study.scene().mirror.points.empty() && !study.scene().periodic) throw InputError(*refusal);
    monitor.warn("solve will refuse the scene: " + *refusal);
  }
  // A study starts with this too, so its refusals come first.
  StudyFootprint footprint(study, options);
  const std::vector<Job> jobs = telling_jobs(study);
  Scene scene = study.place(0);
  std::vector<std::pair<Job, std::string>> refusals;
  for (const Job& job : jobs) {
    scene.tolerance = job.tolerance;
    if (const auto refusal = refusal_of([&] { Solver(scene, job.frequency, options).estimate(); }))
      refusals.emplace_back(job, *refusal);
  }
  if (refusals.size() == jobs.size()) throw InputError(refusals.front().second);
  if (refusals.empty()) return footprint;
  const auto& [job, reason] = refusals.front();
  monitor.warn(fmt::format("the solve at {} will fail: {}", study.describe(job), reason));
  return footprint;
}

}  // namespace elastrata::studies
