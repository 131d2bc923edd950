#pragma once

#include <optional>

#include "elastrata/solution.hpp"
#include "io/atomic_files.hpp"
#include "io/results/hdf5.hpp"
#include "io/results/report_json.hpp"

namespace elastrata::io {

/// Writes a result folder one frequency at a time, keeping only the reports in memory. An earlier result in
/// the folder is untouched until commit().
class ResultWriter {
 public:
  /// Throws InputError if the folder cannot be written, or if a result would replace one of `inputs`.
  explicit ResultWriter(const std::filesystem::path& folder,
                        const std::vector<std::filesystem::path>& inputs = {});

  /// Every solution must be of the same scene and sources.
  void add(const Solution& solution);

  /// For further files that are to appear with the results.
  StagedFiles& files() { return files_; }
  const Hdf5Group& hdf5() const { return hdf5_; }

  /// Returns the combined report.
  Report commit();

 private:
  void start(const Scene& scene);

  StagedFiles files_;
  Scene scene_;
  std::vector<FrequencyReport> reports_;
  Hdf5Group hdf5_;
  TextFile receivers_;
  std::optional<TextFile> diffraction_;
  std::optional<TextFile> array_;
  std::optional<TextFile> intensity_;
  std::optional<TextFile> far_field_;
  std::optional<TextFile> cross_sections_;
};

}  // namespace elastrata::io
