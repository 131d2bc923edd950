#include "numerics/scratch_file.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <new>
#include <string>
#include <system_error>

namespace elastrata::numerics {
namespace {

// Many systems keep /tmp in memory, and /var/tmp on a disk.
std::string scratch_folder() {
  const char* given = std::getenv("TMPDIR");
  return given != nullptr && *given != 0 ? given : "/var/tmp";
}

}  // namespace

double ScratchFile::room() {
  const std::string folder = scratch_folder();
  struct statfs system {};
  rlimit limit{};
  if (access(folder.c_str(), W_OK) != 0 || statfs(folder.c_str(), &system) != 0 ||
      system.f_type == TMPFS_MAGIC || system.f_type == RAMFS_MAGIC || getrlimit(RLIMIT_FSIZE, &limit) != 0 ||
      limit.rlim_cur != RLIM_INFINITY)
    return 0;
  return static_cast<double>(system.f_bavail) * static_cast<double>(system.f_bsize) / 2;
}

ScratchFile::ScratchFile() {
  std::string name = scratch_folder() + "/elastrata-XXXXXX";
  descriptor_ = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor_ < 0) throw std::bad_alloc();
  unlink(name.c_str());
}

ScratchFile::~ScratchFile() { close(descriptor_); }

std::int64_t ScratchFile::append(std::span<const std::byte> bytes) {
  const std::int64_t start = size_.fetch_add(std::ssize(bytes));
  for (std::int64_t done = 0; done < std::ssize(bytes);) {
    const ssize_t written = pwrite(descriptor_, &bytes[done], bytes.size() - done, start + done);
    if (written < 0 && errno != EINTR) throw std::bad_alloc();
    done += std::max<ssize_t>(written, 0);
  }
  return start;
}

void ScratchFile::read(std::int64_t start, std::span<std::byte> bytes) const {
  for (std::int64_t done = 0; done < std::ssize(bytes);) {
    const ssize_t count = pread(descriptor_, &bytes[done], bytes.size() - done, start + done);
    if (count == 0 || (count < 0 && errno != EINTR)) {
      throw std::system_error(count == 0 ? EIO : errno, std::generic_category(),
                              "cannot read the scratch file in " + scratch_folder());
    }
    done += std::max<ssize_t>(count, 0);
  }
}

}  // namespace elastrata::numerics
