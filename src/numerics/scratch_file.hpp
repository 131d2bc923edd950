#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

namespace elastrata::numerics {

/// A file with no name in the folder for temporary files, so it is gone however the process ends. Safe from
/// any thread. It stands in for memory, so where it cannot be made or written it throws std::bad_alloc.
class ScratchFile {
 public:
  /// The bytes that one may take: half of what is free there, or none if that folder is itself in memory.
  static double room();

  ScratchFile();
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  /// Returns where they start.
  std::int64_t append(std::span<const std::byte> bytes);
  void read(std::int64_t start, std::span<std::byte> bytes) const;

 private:
  int descriptor_;
  std::atomic<std::int64_t> size_ = 0;
};

}  // namespace elastrata::numerics
