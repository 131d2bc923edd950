#include "io/results/result_writer.hpp"

#include <algorithm>

#include "accuracy/solution_state.hpp"
#include "elastrata/io.hpp"
#include "io/results/diffraction_files.hpp"
#include "io/results/result_file.hpp"
#include "io/results/result_folder.hpp"
#include "io/results/result_tables.hpp"
#include "io/scene/scene_writer.hpp"
#include "model/refusal.hpp"

namespace elastrata::io {
namespace {

bool is_same_job(const Scene& a, const Scene& b) {
  const auto same_particle = [](const Particle& x, const Particle& y) {
    return x.shape == y.shape && x.position == y.position && x.angles == y.angles && x.scale == y.scale;
  };
  // The settings start with the dimension and the frequencies.
  const auto after_frequencies = [](const Scene& scene) {
    const std::string text = scene_settings_toml(scene);
    return text.substr(text.find("tolerance"));
  };
  return a.dimension == b.dimension && a.receivers == b.receivers &&
         a.outputs.far_field_directions == b.outputs.far_field_directions &&
         std::ranges::equal(a.particles, b.particles, same_particle) &&
         after_frequencies(a) == after_frequencies(b);
}

}  // namespace

ResultWriter::ResultWriter(const std::filesystem::path& folder,
                           const std::vector<std::filesystem::path>& inputs)
    : files_(folder),
      hdf5_(create_result_file(files_.stage("result.h5"))),
      receivers_(files_.stage("receivers.csv")) {
  check_result_folder(files_.folder(), inputs);
  hdf5_.add_group("frequencies");
}

void ResultWriter::start(const Scene& scene) {
  scene_ = scene;
  scene_.omegas.clear();
  if (!scene.particles.empty()) write_particle_table(scene, files_.stage("particles.csv"));
  if (!scene.outputs.far_field_directions.empty()) far_field_.emplace(files_.stage("far_field.csv"));
  if (scene.periodic) diffraction_.emplace(files_.stage("diffraction.csv"));
  if (scene.array) array_.emplace(files_.stage("array.csv"));
  if (!crack_tips(scene).empty()) intensity_.emplace(files_.stage("stress_intensity.csv"));
  if (scene.outputs.cross_sections) cross_sections_.emplace(files_.stage("cross_sections.csv"));
}

void ResultWriter::add(const Solution& solution) {
  const SolutionState& state = solution.state();
  const bool is_first = reports_.empty();
  if (is_first) {
    start(state.scene);
  } else if (!is_same_job(scene_, state.scene)) {
    Subject("", "solution", reports_.size())
        .refuse("it differs from the first in more than its frequency; give it a folder of its own");
  }
  append_receiver_rows(receivers_, solution, is_first);
  if (diffraction_) append_diffraction_rows(*diffraction_, solution, is_first);
  if (array_) append_array_rows(*array_, solution, is_first);
  if (intensity_) append_intensity_rows(*intensity_, solution, is_first);
  if (far_field_) append_far_field_rows(*far_field_, solution, is_first);
  if (cross_sections_) append_cross_section_rows(*cross_sections_, solution, is_first);
  store_solution(hdf5_.group("frequencies").add_group(std::to_string(reports_.size())), solution);
  reports_.push_back({state.frequency, state.report});
}

Report ResultWriter::commit() {
  if (reports_.empty()) Subject("", "").refuse("there is no solution to write");
  for (const FrequencyReport& each : reports_) {
    // A scene lists positive frequencies, but a damped one may have no real part.
    const Complex omega = each.frequency.omega;
    scene_.omegas.push_back(omega.real() > 0 ? omega.real() : omega.imag());
  }
  store_scene(hdf5_, scene_);
  hdf5_.close();
  receivers_.close();
  if (diffraction_) diffraction_->close();
  if (array_) array_->close();
  if (intensity_) intensity_->close();
  if (far_field_) far_field_->close();
  if (cross_sections_) cross_sections_->close();
  write_text(files_.stage("report.json"), report_json(reports_, scene_.tolerance));
  commit_results(files_);
  return combined_report(reports_);
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

void write_results(const std::vector<Solution>& solutions, const std::filesystem::path& folder) {
  ResultWriter writer(folder);
  for (const Solution& solution : solutions) writer.add(solution);
  writer.commit();
}

void write_results(const Solution& solution, const std::filesystem::path& folder) {
  write_results(std::vector{solution}, folder);
}

}  // namespace elastrata
