#include "io/results/study_folder.hpp"

#include <set>

#include "io/results/ensemble_files.hpp"
#include "io/results/result_file.hpp"
#include "io/results/result_folder.hpp"
#include "io/results/result_writer.hpp"
#include "io/results/saved_work.hpp"
#include "io/results/study_report.hpp"
#include "io/results/trace_files.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"
#include "studies/running/leader.hpp"

namespace elastrata::io {
namespace {

class StudyFolder final : public ResultStore {
 public:
  StudyFolder(const Study& study, const std::filesystem::path& folder,
              const std::vector<std::filesystem::path>& inputs, const SavedWork& saved,
              const Options& options)
      : study_(study), folder_(folder), inputs_(inputs), saved_(saved), monitor_(options) {}

  std::optional<Report> finished_study() const override {
    clear_abandoned_staging(folder_);
    if (saved_.exists()) return {};
    const Stored stored = examine(folder_);
    if (stored.is_damaged) return {};
    if (stored.report) return has_damaged_packing() ? std::nullopt : stored.report;
    if (!stored.is_of_another_study && !saved_.has_neighbour()) return {};
    Subject(valid_utf8(folder_.string()), "")
        .refuse(
            "cannot resume: what it holds is of another scene, or another version of elastrata; undo the "
            "change to the scene, or start afresh without --resume");
  }

  void check_writable() const override {
    check_result_folder(StagedFiles(folder_).folder(), inputs_);
    if (study_.scene().periodic) check_replaceable(folder_ / "diffraction.csv", inputs_);
    if (study_.scene().array) check_replaceable(folder_ / "array.csv", inputs_);
    if (!crack_tips(study_.scene()).empty()) check_replaceable(folder_ / "stress_intensity.csv", inputs_);
  }

  std::optional<Report> finished_packing(std::int64_t packing) const override {
    if (std::optional<Report> report = examine(folder_of(packing)).report) return report;
    // One damaged file of a finished ensemble does not cost the other packings.
    std::optional<Report> report = examine(packing_folder(folder_, packing)).report;
    if (!report) return {};
    StagedFiles files(folder_of(packing));
    stage_results(packing_folder(folder_, packing), files);
    commit_results(files);
    guard_tables(packing);
    return report;
  }

  Report write_sweep(const std::vector<Job>& jobs, const std::function<Solution(const Job&)>& solution_of,
                     bool whole) const override {
    ResultWriter writer(folder_of(jobs.front().packing));
    for (const Job& job : jobs) writer.add(solution_of(job));
    if (whole) mark_finished(writer.hdf5(), saved_.fingerprint());
    Report report = writer.commit();
    guard_tables(jobs.front().packing);
    return report;
  }

  void write_recording(std::int64_t packing, const Scene& scene, const SummedRecording& summed,
                       bool whole) const override {
    const TimePlan& plan = *summed.plan;
    StagedFiles files(folder_of(packing));
    Hdf5Group file = create_result_file(files.stage("result.h5"));
    io::write_recording(files, file, scene, plan, summed.synthesis.records);
    if (whole) mark_finished(file, saved_.fingerprint());
    file.close();
    write_text(files.stage("report.json"),
               recording_report_json(summed.whole, summed.frequencies, plan, scene.tolerance));
    commit_results(files);
    guard_tables(packing);
  }

  void write_ensemble(const std::vector<Report>& reports, const std::vector<std::int64_t>& with_results,
                      bool whole, Monitor& monitor) const override {
    const Monitor::Stage stage(monitor, "statistics");
    std::vector<std::filesystem::path> results;
    results.reserve(with_results.size());
    for (const std::int64_t packing : with_results) results.push_back(folder_of(packing) / "result.h5");
    StagedFiles files(folder_);
    Hdf5Group file = create_result_file(files.stage("ensemble.h5"));
    const auto reads =
        static_cast<double>(results.size() * std::max<std::size_t>(study_.scene().omegas.size(), 1));
    double done = 0;
    io::write_ensemble(files, file, study_, results, [&] { monitor.progress(done++ / reads); });
    if (whole) mark_finished(file, saved_.fingerprint());
    file.close();
    for (const std::int64_t packing : with_results)
      stage_results(folder_of(packing), files, packing_folder("", packing).string());
    write_text(files.stage("report.json"), ensemble_report_json(reports, study_.scene().tolerance));
    commit_results(files, study_.packings());
  }

  std::string encode(const Report& report) const override { return report_to_json(report); }
  Report decode(const std::string& bytes) const override { return report_from_json(bytes, "rank 0"); }

 private:
  struct Stored {
    std::optional<Report> report{};  ///< Of a whole result of this study.
    bool is_of_another_study = false;
    bool is_damaged = false;
  };

  Stored examine(const std::filesystem::path& folder) const {
    try {
      const std::optional<std::string> finished = finished_fingerprint(folder);
      if (finished != saved_.fingerprint()) return {.is_of_another_study = finished.has_value()};
      verify_table_checksums(folder);
      return {read_report(folder)};
    } catch (const InputError& error) {
      if (damaged_.insert(folder).second) warn_of_damage(error, monitor_);
      return {.is_damaged = true};
    }
  }

  bool has_damaged_packing() const {
    for (std::int64_t packing = 0; study_.is_ensemble() && packing < study_.packings(); ++packing) {
      if (examine(packing_folder(folder_, packing)).is_damaged) return true;
    }
    return false;
  }

  void guard_tables(std::int64_t packing) const {
    if (study_.is_ensemble()) note_table_checksums(folder_of(packing));
  }

  /// An ensemble's packings are written among the saved work, so that an earlier result stays whole until the
  /// end.
  std::filesystem::path folder_of(std::int64_t packing) const {
    return study_.is_ensemble() ? packing_folder(saved_.folder(), packing) : folder_;
  }

  const Study& study_;
  const std::filesystem::path& folder_;
  const std::vector<std::filesystem::path>& inputs_;
  const SavedWork& saved_;
  Monitor monitor_;
  mutable std::set<std::filesystem::path> damaged_;  ///< Each is warned of once.
};

}  // namespace

StudyReport run_study(const Study& study, const std::filesystem::path& folder,
                      const std::vector<std::filesystem::path>& inputs, const StudyOptions& study_options,
                      const Options& options) {
  SavedWork saved(folder, study_options.resume ? fingerprint_in(folder, study) : fingerprint_of(study));
  // The release that began a recording may have chosen other frequencies.
  const std::optional<double> damping =
      study_options.resume && study.time_plan() != nullptr ? saved.damping() : std::nullopt;
  const std::optional<Study> begun = damping ? std::optional(study.with_damping(*damping)) : std::nullopt;
  const Study& planned = begun ? *begun : study;
  return studies::run_study(planned, saved, StudyFolder(planned, folder, inputs, saved, options),
                            study_options, options);
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

StudyReport run_study(const Scene& scene, const std::filesystem::path& folder, const StudyOptions& study,
                      const Options& options) {
  return Monitor(options).run([&] { return run_study(Study(scene), folder, {}, study, options); });
}

}  // namespace elastrata
