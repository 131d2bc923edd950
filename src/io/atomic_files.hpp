#pragma once

#include <fmt/format.h>

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "namespaces.hpp"

namespace elastrata::io {

/// Files that appear in a folder all together or not at all. They are written into a hidden folder inside it,
/// which goes when this does, or after a kill when the folder is next used.
class StagedFiles {
 public:
  /// Makes the folder if need be. Throws InputError if it cannot be written.
  explicit StagedFiles(std::filesystem::path folder);
  StagedFiles(const StagedFiles&) = delete;
  StagedFiles& operator=(const StagedFiles&) = delete;
  ~StagedFiles();

  const std::filesystem::path& folder() const { return folder_; }

  /// Where to write the file that will be folder/name, or folder/below/name. Neither has a folder in it.
  std::filesystem::path stage(const std::string& name, const std::string& below = "");

  /// Relative to the folder.
  const std::vector<std::string>& staged() const { return names_; }

  /// Flushes every staged file to the disk. Then at one instant they take their places, and the files of
  /// `obsolete` that they do not replace are gone. With no symbolic links, as on FAT, that is done file by
  /// file, and the last one staged is missing until the end.
  void commit(const std::vector<std::string>& obsolete = {});

 private:
  std::filesystem::path folder_;
  std::filesystem::path staging_;
  int lock_ = -1;  ///< Held on the hidden folder, to tell it from one that was abandoned.
  std::vector<std::string> names_;
};

/// Tidies up after processes that were killed while they staged or committed files in the folder.
void clear_abandoned_staging(const std::filesystem::path& folder);

/// For a process that is about to end at once. Removes all that is staged, and lets nothing more be
/// committed.
void abandon_staged_files();

/// Throws InputError if a result at this path would replace a folder, or one of the files that were read.
void check_replaceable(const std::filesystem::path& path, const std::vector<std::filesystem::path>& inputs);

/// Buffered text whose every failure to write, a full disk included, throws std::system_error.
class TextFile {
 public:
  enum Mode { replace, append };
  explicit TextFile(std::filesystem::path path, Mode mode = replace);

  template <typename... Arguments>
  void print(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    fmt::vformat_to(fmt::appender(buffer_), format, fmt::make_format_args(arguments...));
    if (buffer_.size() > 1 << 16) flush();
  }

  /// Without this the file is incomplete.
  void close();

 private:
  void flush();

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  fmt::memory_buffer buffer_;
};

/// Throws std::system_error if the file or folder did not reach the disk.
void flush_to_disk(const std::filesystem::path& path);

void write_text(const std::filesystem::path& path, std::string_view text);

}  // namespace elastrata::io
