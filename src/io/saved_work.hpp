#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>

#include "io/hdf5.hpp"
#include "studies/study.hpp"

namespace elastrata::io {

/// Differs between studies whose solves differ. Comments, layout and file names play no part.
std::string fingerprint_of(const Study& study);

/// Marks a result.h5 or ensemble.h5 as the whole answer to a study.
void mark_finished(const Hdf5Group& file, const std::string& fingerprint);
/// The mark of the results in a folder, if they have one.
std::optional<std::string> finished_fingerprint(const std::filesystem::path& folder);

/// The folder DIR/unfinished/FINGERPRINT, which has a result file for each solve that has ended.
class SavedWork {
 public:
  SavedWork(const std::filesystem::path& results, const std::string& fingerprint);
  SavedWork(const SavedWork&) = delete;
  SavedWork& operator=(const SavedWork&) = delete;
  ~SavedWork();

  const std::filesystem::path& folder() const { return folder_; }
  bool exists() const;
  /// Whether the work of another study lies beside this one's.
  bool has_neighbour() const;

  /// For the leader: makes the folder and keeps other runs out. Without `resume`, what is there is ignored.
  void claim(bool resume);

  /// Whether the job had been saved at claim(), and can be read.
  bool has(const Job& job) const;
  /// Any rank may. The file appears whole or not at all.
  void save(const Job& job, const Solution& solution) const;
  /// `scene` is that of the job's packing.
  Solution load(const Job& job, Scene scene) const;
  Scene load_scene_of(const Job& job) const;

  void discard(const Job& job) const;
  void discard_all() const;

 private:
  std::filesystem::path folder_;
  std::set<std::string> found_;
  int lock_ = -1;
};

}  // namespace elastrata::io
