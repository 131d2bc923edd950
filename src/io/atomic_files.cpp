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

/// The age limit spares a folder whose maker has not yet locked it.
void remove_abandoned_staging(const std::filesystem::path& folder) {
  std::error_code ignored;
  const auto recently = std::filesystem::file_time_type::clock::now() - std::chrono::seconds(10);
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (!entry.path().filename().string().starts_with(staging_prefix) ||
        entry.last_write_time(ignored) > recently)
      continue;
    const int descriptor = open(entry.path().c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (descriptor < 0) continue;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0) remove_all(entry.path(), ignored);
    close(descriptor);
  }
}

}  // namespace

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
  remove_abandoned_staging(folder_);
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
  std::error_code ignored;
  remove_all(staging_, ignored);
  if (lock_ >= 0) close(lock_);
  const std::lock_guard lock(staging_guard);
  live_stagings.erase(staging_);
}

void abandon_staged_files() {
  staging_guard.lock();
  std::error_code ignored;
  for (const std::filesystem::path& staging : live_stagings) remove_all(staging, ignored);
}

std::filesystem::path StagedFiles::stage(const std::string& name) {
  if (name.empty() || name == "." || name == ".." || name.find('/') != std::string::npos) {
    Subject("", excerpt(name)).refuse("this cannot be the name of a file");
  }
  std::error_code ignored;
  if (is_directory(symlink_status(folder_ / name, ignored))) {
    Subject(valid_utf8((folder_ / name).string()), "").refuse("a folder is in the way of this file");
  }
  names_.push_back(name);
  return staging_ / name;
}

void StagedFiles::commit(const std::function<void()>& tidy) {
  for (const std::string& name : names_) flush_to_disk(staging_ / name);
  std::unique_lock lock(staging_guard);
  for (const std::string& name : names_) std::filesystem::rename(staging_ / name, folder_ / name);
  tidy();
  lock.unlock();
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

TextFile::TextFile(std::filesystem::path path)
    : path_(std::move(path)), file_(std::fopen(path_.c_str(), "wbe"), std::fclose) {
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
