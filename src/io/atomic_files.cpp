#include "io/atomic_files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <mutex>
#include <set>
#include <system_error>

#include "io/file_switch.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::io {
namespace {

constexpr std::string_view staging_prefix = ".elastrata-partial-";

std::mutex staging_guard;
std::set<std::filesystem::path> live_stagings;

[[noreturn]] void fail_to_write(const std::filesystem::path& path, int error = errno) {
  throw std::system_error(error, std::generic_category(),
                          "cannot write " + valid_utf8(path.filename().string()));
}

void remove_staging(const std::filesystem::path& staging) {
  std::error_code ignored;
  if (FileSwitch(staging).finish()) remove_all(staging, ignored);
}

void check_plain_name(const std::string& name) {
  if (name.empty() || name == "." || name == ".." || name.find('/') != std::string::npos)
    Subject("", excerpt(name)).refuse("this cannot be the name of a file");
}

void move_one_by_one(const std::filesystem::path& from, const std::filesystem::path& to,
                     const std::vector<std::string>& names, const std::vector<std::string>& obsolete) {
  if (names.size() > 1) remove(to / names.back());
  for (const std::string& name : obsolete) {
    if (!exists(from / name)) remove(to / name);
  }
  for (const std::string& name : names) {
    create_directories((to / name).parent_path());
    rename(from / name, to / name);
  }
}

}  // namespace

void clear_abandoned_staging(const std::filesystem::path& folder) {
  std::error_code ignored;
  // The age limit spares a folder whose maker has not yet locked it.
  const auto recently = std::filesystem::file_time_type::clock::now() - std::chrono::seconds(10);
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (!entry.path().filename().string().starts_with(staging_prefix) ||
        (entry.last_write_time(ignored) > recently && !FileSwitch(entry.path()).has_begun()))
      continue;
    const int descriptor = open(entry.path().c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (descriptor < 0) continue;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0) remove_staging(entry.path());
    close(descriptor);
  }
}

void flush_to_disk(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail_to_write(path);
  const int error = fsync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  if (error != 0 && error != EINVAL) fail_to_write(path, error);  // Some file systems cannot flush.
}

StagedFiles::StagedFiles(std::filesystem::path folder) : folder_(std::move(folder)) {
  if (folder_.empty()) folder_ = ".";
  const Subject subject(valid_utf8(folder_.string()), "");
  std::error_code error;
  create_directories(folder_, error);
  if (error) subject.refuse("cannot make this folder: {}", error.message());
  clear_abandoned_staging(folder_);
  std::string name = (folder_ / staging_prefix).string() + "XXXXXX";
  const std::lock_guard lock(staging_guard);
  if (mkdtemp(name.data()) == nullptr)
    subject.refuse("cannot write in this folder: {}", std::strerror(errno));
  staging_ = name;
  live_stagings.insert(staging_);
  lock_ = open(name.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (lock_ >= 0) flock(lock_, LOCK_EX);
}

StagedFiles::~StagedFiles() {
  remove_staging(staging_);
  if (lock_ >= 0) close(lock_);
  const std::lock_guard lock(staging_guard);
  live_stagings.erase(staging_);
}

void abandon_staged_files() {
  staging_guard.lock();
  for (const std::filesystem::path& staging : live_stagings) remove_staging(staging);
}

std::filesystem::path StagedFiles::stage(const std::string& name, const std::string& below) {
  check_plain_name(name);
  if (!below.empty()) check_plain_name(below);
  const std::filesystem::path relative = std::filesystem::path(below) / name;
  std::error_code ignored;
  if (is_directory(symlink_status(folder_ / relative, ignored)))
    Subject(valid_utf8((folder_ / relative).string()), "").refuse("a folder is in the way of this file");
  names_.push_back(relative.string());
  std::filesystem::path staged = FileSwitch(staging_).new_files() / relative;
  create_directories(staged.parent_path());
  return staged;
}

void StagedFiles::commit(const std::vector<std::string>& obsolete) {
  const FileSwitch change(staging_);
  for (const std::string& name : names_) flush_to_disk(change.new_files() / name);
  std::set<std::string> names(names_.begin(), names_.end());
  names.insert(obsolete.begin(), obsolete.end());
  {
    const std::lock_guard lock(staging_guard);
    if (names.size() > 1 && change.begin(names)) {
      change.finish();  // If this fails the new files are read through their links.
    } else {
      move_one_by_one(change.new_files(), folder_, names_, obsolete);
    }
  }
  names_.clear();
  flush_to_disk(folder_);
}

void check_replaceable(const std::filesystem::path& path, const std::vector<std::filesystem::path>& inputs) {
  const Subject subject(valid_utf8(path.string()), "");
  std::error_code ignored;
  if (is_directory(symlink_status(path, ignored))) subject.refuse("a folder is in the way of this result");
  if (std::ranges::any_of(inputs, [&](const auto& input) { return equivalent(path, input, ignored); })) {
    subject.refuse(
        "the scene reads this file, and the results would replace it; choose another output folder");
  }
}

TextFile::TextFile(std::filesystem::path path, Mode mode)
    : path_(std::move(path)), file_(std::fopen(path_.c_str(), mode == append ? "abe" : "wbe"), std::fclose) {
  if (!file_) fail_to_write(path_);
}

void TextFile::flush() {
  checkpoint();
  if (std::fwrite(buffer_.data(), 1, buffer_.size(), file_.get()) != buffer_.size()) fail_to_write(path_);
  buffer_.clear();
}

void TextFile::close() {
  flush();
  if (std::fclose(file_.release()) != 0) fail_to_write(path_);
}

void write_text(const std::filesystem::path& path, std::string_view text) {
  TextFile file(path);
  file.print("{}", text);
  file.close();
}

}  // namespace elastrata::io
