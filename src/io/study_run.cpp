#include "io/study_run.hpp"

#include "elastrata/solver.hpp"
#include "io/ensemble_files.hpp"
#include "io/packing_run.hpp"
#include "io/result_file.hpp"
#include "io/result_folder.hpp"
#include "io/result_writer.hpp"
#include "io/study_report.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"
#include "solver/monitor.hpp"

namespace elastrata::io {
namespace {

[[noreturn]] void throw_failure(const JobFailure& failure) {
  if (failure.is_input_error) throw InputError(failure.reason);
  throw std::runtime_error(failure.reason);
}

/// Rank 0's part of a study.
class StudyLeader {
 public:
  StudyLeader(const Study& study, const std::filesystem::path& folder, const std::string& fingerprint,
              const Ranks& ranks, const Options& options)
      : study_(study),
        folder_(folder),
        fingerprint_(fingerprint),
        options_(options),
        monitor_(options),
        saved_(folder, fingerprint),
        pool_(study, ranks, fingerprint, options,
              [this](const Job& job, const Solution& solution) { saved_.save(job, solution); }) {}

  StudyReport run(const std::vector<std::filesystem::path>& inputs, bool resume) {
    if (resume && is_finished()) return {read_report(folder_)};
    check_recording_size();
    check_result_folder(StagedFiles(folder_).folder(), inputs);
    if (!study_.is_ensemble() && study_.scene().omegas.size() == 1)
      return {.report = solve_alone(), .solved = 1};
    const bool had_work = saved_.exists();
    saved_.claim(resume);
    warn_of_surprises(had_work && !resume);
    const Report report = study_.is_ensemble() ? run_ensemble(resume) : run_packing();
    if (is_whole_) saved_.discard_all();
    return {.report = report,
            .solved = pool_.solved(),
            .failed = pool_.failed(),
            .solved_by_others = pool_.solved_by_followers()};
  }

 private:
  bool is_finished() const {
    if (saved_.exists()) return false;
    const std::optional<std::string> finished = finished_fingerprint(folder_);
    if (finished == fingerprint_) return true;
    if (!finished && !saved_.has_neighbour()) return false;
    Subject(valid_utf8(folder_.string()), "")
        .refuse(
            "cannot resume: what it holds is of another scene, or another version of elastrata; undo the "
            "change to the scene, or start afresh without --resume");
  }

  void check_recording_size() const {
    if (study_.time_plan() == nullptr) return;
    constexpr double gibibyte = 1 << 30;
    const double bytes =
        synthesis_bytes(study_.scene(), *study_.time_plan()) * (study_.is_ensemble() ? 4 : 1);
    // Unlike a sweep, a recording is of no use without its highest frequencies.
    const Estimate solve = Solver(study_.scene(), study_.highest_job().frequency, options_).estimate();
    const double need = std::max(bytes, static_cast<double>(solve.memory));
    if (need <= monitor_.memory_budget()) return;
    Subject("", "[time]")
        .refuse(
            "the traces, snapshots and their solves need {:.3g} GiB of memory, but the budget is {:.3g} GiB; "
            "allow more "
            "memory, or ask for fewer snapshots, samples or points",
            need / gibibyte, monitor_.memory_budget() / gibibyte);
  }

  void warn_of_surprises(bool repeats_work) const {
    const std::string place = valid_utf8(saved_.folder().parent_path().string());
    if (repeats_work)
      monitor_.warn(place + " has solves of this scene, which are now done again; --resume would use them");
    if (saved_.has_neighbour())
      monitor_.warn(place + " has solves of another scene; they are left there, for you to resume or delete");
    const Scene& scene = study_.scene();
    if (!scene.time || scene.time->pulse.highest_frequency > 0) return;
    if (const PulseSpectrum& pulse = study_.time_plan()->pulse(); pulse.change() > scene.tolerance) {
      monitor_.warn(fmt::format(
          "the pulse is smoothed above the frequency {:.3g}, which changes it by up to {:.0e} of its peak; "
          "the "
          "tolerance holds for the smoothed pulse. To choose for yourself, set highest_frequency in [pulse]",
          pulse.cutoff() / (2 * pi), pulse.change()));
    }
  }

  /// A single solve has nothing to share or to resume.
  Report solve_alone() const {
    ResultWriter writer(folder_);
    writer.add(JobSolver(study_, options_).solve(study_.highest_job()));
    mark_finished(writer.hdf5(), fingerprint_);
    return writer.commit();
  }

  Report run_packing() {
    PackingRun run(study_, 0, saved_, pool_, options_);
    run.queue();
    Report report = run.write(folder_, fingerprint_);
    if (!run.has_results()) throw_failure(*run.failure());
    is_whole_ = run.failure() == nullptr;
    return report;
  }

  /// Packings are written among the saved work, so that an earlier result stays whole until the end.
  Report run_ensemble(bool resume) {
    std::vector<bool> finished(study_.packings());
    for (std::int64_t packing = 0; packing < study_.packings(); ++packing) {
      finished[packing] =
          resume && finished_fingerprint(packing_folder(saved_.folder(), packing)) == fingerprint_;
      if (!finished[packing]) PackingRun(study_, packing, saved_, pool_, options_).queue();
    }
    std::vector<Report> reports;
    std::vector<std::filesystem::path> results;
    JobFailure last_failure;
    for (std::int64_t packing = 0; packing < study_.packings(); ++packing) {
      const std::filesystem::path folder = packing_folder(saved_.folder(), packing);
      PackingRun run(study_, packing, saved_, pool_, options_);
      reports.push_back(finished[packing] ? read_report(folder) : run.write(folder, fingerprint_));
      if (run.has_results()) results.push_back(folder / "result.h5");
      if (run.failure() == nullptr) {
        run.discard_jobs();
      } else {
        is_whole_ = false;
        last_failure = *run.failure();
      }
    }
    if (results.empty()) throw_failure(last_failure);
    write_statistics(reports, results);
    return combined_packings(reports);
  }

  void write_statistics(const std::vector<Report>& reports,
                        const std::vector<std::filesystem::path>& results) {
    Monitor::Stage stage(monitor_, "statistics");
    StagedFiles files(folder_);
    Hdf5Group file = create_result_file(files.stage("ensemble.h5"));
    const auto reads =
        static_cast<double>(results.size() * std::max<std::size_t>(study_.scene().omegas.size(), 1));
    double done = 0;
    write_ensemble(files, file, study_, results, [&] { monitor_.progress(done++ / reads); });
    if (is_whole_) mark_finished(file, fingerprint_);
    file.close();
    write_text(files.stage("report.json"), ensemble_report_json(reports, study_.scene().tolerance));
    for (std::int64_t packing = 0; packing < study_.packings(); ++packing)
      copy_results(packing_folder(saved_.folder(), packing), packing_folder(folder_, packing));
    commit_results(files, study_.packings());
  }

  const Study& study_;
  const std::filesystem::path& folder_;
  const std::string& fingerprint_;
  const Options& options_;
  Monitor monitor_;
  SavedWork saved_;
  JobPool pool_;
  bool is_whole_ = true;  ///< No solve has failed.
};

}  // namespace

StudyReport run_study(const Study& study, const std::filesystem::path& folder,
                      const std::vector<std::filesystem::path>& inputs, const StudyOptions& study_options,
                      const Options& options) {
  if (study.scene().sources.empty())
    throw InputError("there is nothing to solve for: give at least one source");
  const std::string fingerprint = fingerprint_of(study);
  const Ranks ranks(study_options.mpi);
  const Options share = ranks.share_machine(options);
  const Monitor monitor(share);
  const Monitor::Call call(monitor);
  if (ranks.rank() > 0) {
    const SavedWork saved(folder, fingerprint);
    const std::string report =
        follow(ranks, study, fingerprint, share,
               [&](const Job& job, const Solution& solution) { saved.save(job, solution); });
    return {report_from_json(report, "rank 0"), ranks.rank(), ranks.count()};
  }
  StudyReport outcome;
  try {
    outcome = StudyLeader(study, folder, fingerprint, ranks, share).run(inputs, study_options.resume);
  } catch (const std::exception& error) {
    dismiss_followers(ranks, tag_stopped, error.what());
    throw;
  }
  dismiss_followers(ranks, tag_finished, report_to_json(outcome.report));
  outcome.ranks = ranks.count();
  return outcome;
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

StudyReport run_study(const Scene& scene, const std::filesystem::path& folder, const StudyOptions& study,
                      const Options& options) {
  const Monitor monitor(options);
  const Monitor::Call call(monitor);
  return run_study(Study(scene), folder, {}, study, options);
}

}  // namespace elastrata
