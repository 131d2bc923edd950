#include "io/results/result_folder.hpp"

#include <algorithm>
#include <array>
#include <fstream>

#include "elastrata/studies.hpp"
#include "io/checksum.hpp"
#include "io/file_switch.hpp"

namespace elastrata::io {
namespace {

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

/// Those of a folder's files that belong to its result.
std::vector<std::string> result_files(const std::filesystem::path& folder) {
  if (!holds_result(folder)) return {};
  std::vector<std::string> names = result_names(folder);
  std::error_code ignored;
  // Likewise a table is the user's without the file that always comes with it.
  if (!exists(folder / "ensemble.h5", ignored)) std::erase(names, "ensemble.csv");
  if (!exists(folder / "applied_pulse.csv", ignored)) std::erase(names, "traces.csv");
  std::erase_if(names, [&](const std::string& name) { return !is_regular_file(folder / name, ignored); });
  return names;
}

constexpr const char* table_checksums_name = "checksums.txt";

std::string table_checksums(const std::filesystem::path& folder) {
  std::string text;
  for (const std::string& name : result_files(folder)) {
    if (!name.ends_with(".h5")) text += name + checksum_line(folder / name);
  }
  return text;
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
  std::vector<std::string> obsolete = result_files(folder);
  const bool replaces_ensemble = std::ranges::count(obsolete, "ensemble.h5") > 0;
  std::error_code ignored;
  for (std::int64_t packing = 0;
       packing < packings || (replaces_ensemble && exists(packing_folder(folder, packing), ignored));
       ++packing) {
    for (const std::string& name : result_files(packing_folder(folder, packing)))
      obsolete.push_back(packing_folder("", packing) / name);
  }
  files.commit(obsolete);
}

void stage_results(const std::filesystem::path& from, StagedFiles& files, const std::string& below) {
  for (const std::string& name : result_files(from)) link_or_copy(from / name, files.stage(name, below));
}

void note_table_checksums(const std::filesystem::path& folder) {
  write_text(folder / table_checksums_name, table_checksums(folder));
}

void verify_table_checksums(const std::filesystem::path& folder) {
  const std::filesystem::path noted = folder / table_checksums_name;
  if (std::error_code ignored; !exists(noted, ignored)) return;
  std::ifstream file(noted, std::ios::binary);
  if (std::string(std::istreambuf_iterator<char>(file), {}) != table_checksums(folder))
    refuse_damaged(folder);
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

std::filesystem::path packing_folder(const std::filesystem::path& folder, std::int64_t packing) {
  return folder / fmt::format("packing-{:04}", packing);
}

}  // namespace elastrata
