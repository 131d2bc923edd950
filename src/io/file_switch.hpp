#pragma once

#include <filesystem>
#include <set>
#include <string>

#include "namespaces.hpp"

// Many files of a folder are replaced at one instant, though a rename moves only one. A hidden folder inside
// it holds the files in new/, links to the present ones in old/, and `current`, a symbolic link to old/.
//   1. Each name in the folder becomes a symbolic link through `current`. Readers still see the old files.
//   2. One rename points `current` at new/. Readers see the new files.
//   3. Each file takes the place of its link.
// So after a kill any program reads one set or the other, and step 3 alone tidies up, backwards or forwards.
namespace elastrata::io {

class FileSwitch {
 public:
  explicit FileSwitch(std::filesystem::path hidden) : hidden_(std::move(hidden)) {}

  std::filesystem::path new_files() const { return hidden_ / "new"; }

  /// Steps 1 and 2, for names that may have a folder in them. One with no new file is removed.
  /// False, with nothing changed, if the file system has no symbolic links.
  bool begin(const std::set<std::string>& names) const;
  bool has_begun() const;

  /// Step 3. False if the folder may still need the hidden one.
  bool finish() const noexcept;

 private:
  std::filesystem::path old_files() const { return hidden_ / "old"; }
  std::filesystem::path current() const { return hidden_ / "current"; }
  std::filesystem::path place_of(const std::filesystem::path& name) const {
    return hidden_.parent_path() / name;
  }
  std::filesystem::path link_target(const std::filesystem::path& name) const;
  void put_link(const std::filesystem::path& target, const std::filesystem::path& place) const;

  std::filesystem::path hidden_;
};

/// A second name for the file, or a copy where that cannot be.
void link_or_copy(const std::filesystem::path& from, const std::filesystem::path& to);

}  // namespace elastrata::io
