#include "io/results/result_folder.hpp"

#include <algorithm>
#include <array>
#include <fstream>

#include "elastrata/studies.hpp"

namespace elastrata::io {
namespace {

/// The report comes last, so that a folder with a new report has all that goes with it.
constexpr std::array usual_names{"result.h5",          "receivers.csv", "particles.csv",     "far_field.csv",
                                 "cross_sections.csv", "traces.csv",    "applied_pulse.csv", "ensemble.h5",
                                 "ensemble.csv",       "report.json"};

/// Those that a folder may hold. One of these tables with another heading is the user's, such as a list
/// of elements.
std::vector<std::string> result_names(const std::filesystem::path& folder) {
  std::vector<std::string> names(usual_names.begin(), usual_names.end());
  for (const auto& [name, columns] : {std::pair("array.csv", ",transmitter,receiver"),
                                      {"stress_intensity.csv", ",source,tip,particle"},
                                      {"diffraction.csv", ",source,side,order"}}) {
    std::string heading(26, ' ');
    if (std::error_code ignored; is_regular_file(folder / name, ignored))
      std::ifstream(folder / name).read(heading.data(), std::ssize(heading));
    if (heading.find(columns) != std::string::npos) names.insert(names.begin(), name);
  }
  return names;
}

std::vector<std::filesystem::path> packing_folders_in(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> folders;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename().string();
    const std::int64_t packing = std::atoll(name.c_str() + name.find('-') + 1);
    if (packing_folder(folder, packing) == entry.path() && is_directory(entry.symlink_status(ignored)))
      folders.push_back(entry.path());
  }
  return folders;
}

/// Without a result there, files of these names are the user's.
bool holds_result(const std::filesystem::path& folder) {
  std::error_code ignored;
  return exists(folder / "result.h5", ignored) || exists(folder / "ensemble.h5", ignored);
}

/// The folder goes too if that leaves it empty.
void remove_results(const std::filesystem::path& folder) {
  if (!holds_result(folder)) return;
  std::error_code ignored;
  for (const std::string& name : result_names(folder)) remove(folder / name, ignored);
  remove(folder, ignored);
}

}  // namespace

void check_result_folder(const std::filesystem::path& folder,
                         const std::vector<std::filesystem::path>& inputs) {
  std::vector<std::filesystem::path> folders = packing_folders_in(folder);
  folders.push_back(folder);
  for (const std::filesystem::path& each : folders) {
    for (const std::string& name : result_names(each)) check_replaceable(each / name, inputs);
  }
}

void commit_results(StagedFiles& files, std::int64_t packings) {
  const std::filesystem::path& folder = files.folder();
  std::error_code ignored;
  const bool replaces_result = holds_result(folder);
  const bool replaces_ensemble = exists(folder / "ensemble.h5", ignored);
  std::vector<std::string> kept = files.staged();
  // Likewise a table is the user's without the file that always comes with it.
  if (!replaces_ensemble) kept.emplace_back("ensemble.csv");
  if (!exists(folder / "applied_pulse.csv", ignored)) kept.emplace_back("traces.csv");
  files.commit([&] {
    for (const std::string& name : result_names(folder)) {
      if (replaces_result && std::ranges::count(kept, name) == 0) remove(folder / name, ignored);
    }
  });
  for (std::int64_t packing = packings;
       replaces_ensemble && exists(packing_folder(folder, packing), ignored);)
    remove_results(packing_folder(folder, packing++));
}

void copy_results(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (!holds_result(from)) return remove_results(to);
  StagedFiles files(to);
  for (const std::string& name : result_names(from)) {
    if (!exists(from / name)) continue;
    const std::filesystem::path staged = files.stage(name);
    std::error_code no_links;
    create_hard_link(from / name, staged, no_links);
    if (no_links) copy_file(from / name, staged);
  }
  commit_results(files);
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

std::filesystem::path packing_folder(const std::filesystem::path& folder, std::int64_t packing) {
  return folder / fmt::format("packing-{:04}", packing);
}

}  // namespace elastrata
