#include "io/checksum.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <mutex>
#include <set>

#include "io/atomic_files.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::io {
namespace {

constexpr std::string_view checksum_label = "\nelastrata crc32 ";
constexpr std::size_t checksum_piece_bytes = 1 << 18;

class SummedFile {
 public:
  /// Changes whenever the file is written.
  using Version = std::array<std::int64_t, 5>;

  explicit SummedFile(const std::filesystem::path& path)
      : path_(path), file_(std::fopen(path.c_str(), "rbe"), std::fclose) {
    if (!file_ || fstat(fileno(file_.get()), &status_) != 0) refuse();
  }

  std::uintmax_t size() const { return status_.st_size; }
  Version version() const {
    return {static_cast<std::int64_t>(status_.st_dev), static_cast<std::int64_t>(status_.st_ino),
            status_.st_size, status_.st_ctim.tv_sec, status_.st_ctim.tv_nsec};
  }
  /// Within one tick of the file system's clock, a file can be written again and keep its version.
  bool is_recent() const { return std::time(nullptr) - status_.st_ctim.tv_sec <= 2; }

  std::string read(std::uintmax_t start, std::size_t count) const {
    std::string bytes(count, '\0');
    errno = EIO;
    if (fseeko(file_.get(), static_cast<off_t>(start), SEEK_SET) != 0 ||
        std::fread(bytes.data(), 1, count, file_.get()) != count)
      refuse();
    return bytes;
  }

  std::string line_for_first(std::uintmax_t count) const {
    uLong sum = 0;
    for (std::uintmax_t start = 0; start < count; start += checksum_piece_bytes) {
      checkpoint();
      const std::string piece = read(start, std::min<std::uintmax_t>(checksum_piece_bytes, count - start));
      sum = crc32_z(sum, reinterpret_cast<const Bytef*>(piece.data()), piece.size());
    }
    return fmt::format("{}{:08x}\n", checksum_label, sum);
  }

 private:
  [[noreturn]] void refuse() const {
    const std::string cause = std::strerror(errno);
    Subject(valid_utf8(path_.string()), "").refuse("cannot read it: {}", cause);
  }

  const std::filesystem::path& path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  struct stat status_ {};
};

}  // namespace

std::string checksum_line(const std::filesystem::path& path) {
  const SummedFile file(path);
  return file.line_for_first(file.size());
}

void append_checksum(const std::filesystem::path& path) {
  const std::string line = checksum_line(path);
  TextFile file(path, TextFile::append);
  file.print("{}", line);
  file.close();
}

bool verify_checksum(const std::filesystem::path& path) {
  // A sweep is opened once for each of its frequencies, but need be summed only once.
  static std::mutex guard;
  static std::set<SummedFile::Version> verified;
  const SummedFile file(path);
  if (const std::lock_guard lock(guard); verified.contains(file.version())) return true;
  if (file.size() < checksum_line_bytes) return false;
  const std::uintmax_t body = file.size() - checksum_line_bytes;
  const std::string line = file.read(body, checksum_line_bytes);
  if (!line.starts_with(checksum_label)) return false;
  const bool is_worth_noting = body > checksum_piece_bytes && !file.is_recent();
  if (line != file.line_for_first(body)) refuse_damaged(path);
  if (const std::lock_guard lock(guard); is_worth_noting) verified.insert(file.version());
  return true;
}

void refuse_damaged(const std::filesystem::path& path) {
  Subject(valid_utf8(path.string()), "").refuse("it is damaged, for its checksum does not match");
}

}  // namespace elastrata::io
