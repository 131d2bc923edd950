#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "elastrata/errors.hpp"
#include "io/results/hdf5.hpp"
#include "studies/running/stores.hpp"

namespace elastrata::io {

/// Differs between studies whose solves differ. Comments, layout and file names play no part.
std::string fingerprint_of(const Study& study);

/// The same, or that of work in the folder whose scene differs only in how its mesh files were read: some
/// releases round them to single precision, and cut their faces into other triangles.
std::string fingerprint_in(const std::filesystem::path& folder, const Study& study);

/// Marks a result.h5 or ensemble.h5 as the whole answer to a study.
void mark_finished(const Hdf5Group& file, const std::string& fingerprint);
/// The mark of the results in a folder, if they have one. Throws InputError if they cannot be read.
std::optional<std::string> finished_fingerprint(const std::filesystem::path& folder);

void warn_of_damage(const InputError& error, const Monitor& monitor);

/// The folder DIR/unfinished/FINGERPRINT, which has a result file for each solve that has ended.
class SavedWork final : public SolveStore {
 public:
  SavedWork(const std::filesystem::path& results, const std::string& fingerprint);
  SavedWork(const SavedWork&) = delete;
  SavedWork& operator=(const SavedWork&) = delete;
  ~SavedWork() override;

  const std::filesystem::path& folder() const { return folder_; }
  bool exists() const;
  /// Whether the work of another study lies beside this one's.
  bool has_neighbour() const;
  /// The imaginary part of a saved solve's frequency, if there is one.
  std::optional<double> damping() const;

  const std::string& fingerprint() const override { return fingerprint_; }
  void claim(bool resume, const Monitor& monitor) override;
  bool has(const Job& job) const override;
  void save(const Job& job, const Solution& solution) const override;
  Solution load(const Job& job, Scene scene) const override;
  Scene load_scene_of(const Job& job) const override;
  void discard(const Job& job) const override;
  void discard_all() const override;

 private:
  std::string fingerprint_;
  std::filesystem::path folder_;
  std::map<std::string, Complex> found_;  ///< The frequency of each whole solve, by its file.
  struct Kept {
    Solution solution;
    double bytes;
  };
  mutable std::map<std::string, Kept> kept_;  ///< Some of those saved here, by their files.
  mutable double kept_bytes_ = 0;
  int lock_ = -1;
};

}  // namespace elastrata::io
