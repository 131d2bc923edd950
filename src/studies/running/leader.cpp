#include "studies/running/leader.hpp"

#include <fmt/format.h>

#include "accuracy/plan.hpp"
#include "studies/running/packing_run.hpp"

namespace elastrata::studies {
namespace {

[[noreturn]] void throw_failure(const JobFailure& failure) {
  if (failure.is_input_error) throw InputError(failure.reason);
  throw std::runtime_error(failure.reason);
}

/// Rank 0's part of a study.
class Leader {
 public:
  Leader(const Study& study, SolveStore& saved, const ResultStore& results, const Ranks& ranks,
         const Options& options)
      : study_(study), saved_(saved), results_(results), ranks_(ranks), monitor_(options) {}

  StudyReport run(bool resume) {
    if (const auto finished = resume ? results_.finished_study() : std::nullopt) return {*finished};
    // A single solve has nothing to resume, and sizes itself.
    if (study_.is_single_solve()) {
      results_.check_writable();
      const auto solve = [&](const Job& job) {
        JobSolver solver(study_);
        Solution solution = can_be_joint() ? solve_jointly(ranks_, saved_, solver, job, monitor_.options())
                                           : solver.solve(job, monitor_.options());
        if (monitor_.options().progress) monitor_.options().progress({"writing results"});
        return solution;
      };
      return {.report = results_.write_sweep(study_.jobs(0), solve, true), .solved = 1};
    }
    const StudyFootprint footprint(study_, monitor_.options());
    const bool is_joint =
        can_be_joint() &&
        (std::ssize(study_.jobs(0)) * study_.packings() < ranks_.count() ||
         static_cast<double>(footprint.largest_solve().peak_memory) > monitor_.memory_budget());
    footprint.require_room(monitor_, is_joint);
    results_.check_writable();
    pool_ = std::make_unique<JobPool>(study_, ranks_, saved_, monitor_.options(), footprint, is_joint);
    saved_.claim(resume, monitor_);
    warn_of_smoothing();
    const Report report = study_.is_ensemble() ? run_ensemble(resume) : run_packing();
    if (is_whole_) saved_.discard_all();
    return {.report = report,
            .solved = pool_->solved(),
            .failed = pool_->failed(),
            .solved_by_others = pool_->solved_by_followers()};
  }

 private:
  bool can_be_joint() const { return ranks_.can_team_up() && can_share(study_.scene(), ranks_.count()); }

  void warn_of_smoothing() const {
    const Scene& scene = study_.scene();
    if (!scene.time || scene.time->pulse.highest_frequency > 0) return;
    if (const PulseSpectrum& pulse = study_.time_plan()->pulse(); pulse.change() > scene.tolerance) {
      monitor_.warn(fmt::format(
          "the pulse is smoothed above the frequency {:.3g}, which changes it by up to {:.0e} of its peak; "
          "the tolerance holds for the smoothed pulse. To choose for yourself, set highest_frequency in "
          "[pulse]",
          pulse.cutoff() / (2 * pi), pulse.change()));
    }
  }

  PackingRun run_of(std::int64_t packing) { return {study_, packing, saved_, *pool_, monitor_.options()}; }

  Report run_packing() {
    PackingRun run = run_of(0);
    run.queue();
    Report report = run.finish(results_);
    if (!run.has_results()) throw_failure(*run.failure());
    is_whole_ = run.failure() == nullptr;
    return report;
  }

  Report run_ensemble(bool resume) {
    std::vector<std::optional<Report>> finished(study_.packings());
    for (std::int64_t packing = 0; packing < study_.packings(); ++packing) {
      if (resume) finished[packing] = results_.finished_packing(packing);
      if (!finished[packing]) run_of(packing).queue();
    }
    std::vector<Report> reports;
    std::vector<std::int64_t> with_results;
    JobFailure last_failure;
    for (std::int64_t packing = 0; packing < study_.packings(); ++packing) {
      PackingRun run = run_of(packing);
      const std::optional<Report>& earlier = finished[packing];
      reports.push_back(earlier ? *earlier : run.finish(results_));
      if (run.has_results()) with_results.push_back(packing);
      if (run.failure() == nullptr) {
        run.discard_jobs();
      } else {
        is_whole_ = false;
        last_failure = *run.failure();
      }
    }
    if (with_results.empty()) throw_failure(last_failure);
    results_.write_ensemble(reports, with_results, is_whole_, monitor_);
    return combined_packings(reports);
  }

  const Study& study_;
  SolveStore& saved_;
  const ResultStore& results_;
  const Ranks& ranks_;
  Monitor monitor_;
  std::unique_ptr<JobPool> pool_;
  bool is_whole_ = true;  ///< No solve has failed.
};

}  // namespace

StudyReport run_study(const Study& study, SolveStore& saved, const ResultStore& results,
                      const StudyOptions& study_options, const Options& options) {
  if (study.scene().sources.empty())
    throw InputError("there is nothing to solve for: give at least one source");
  const Ranks ranks(study_options.mpi);
  const Options share = ranks.share_machine(options);
  const Monitor monitor(share);
  if (ranks.rank() > 0)
    return {results.decode(monitor.run([&] { return follow(ranks, study, saved, share); })), ranks.rank(),
            ranks.count()};
  StudyReport outcome;
  try {
    outcome =
        monitor.run([&] { return Leader(study, saved, results, ranks, share).run(study_options.resume); });
  } catch (const std::exception& error) {
    dismiss_followers(ranks, tag_stopped, error.what());
    throw;
  }
  dismiss_followers(ranks, tag_finished, results.encode(outcome.report));
  outcome.ranks = ranks.count();
  return outcome;
}

}  // namespace elastrata::studies
