#include "numerics/address_space.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <mutex>
#include <vector>

// Not every build of OpenBLAS shows these.
extern "C" {
[[gnu::weak]] void* blas_memory_alloc(int position);
[[gnu::weak]] void blas_memory_free(void* buffer);
}

namespace elastrata::numerics {
namespace {

/// A stack, and the arena that malloc reserves.
constexpr double bytes_of_a_thread = 72 << 20;
/// For the stacks of the threads that only wait, and what libraries allocate.
constexpr double bytes_beside_the_job = 32 << 20;

std::mutex blas_room_guard;
int mapped_blas_buffers = 0;
int busy_blas_buffers = 0;

}  // namespace

double address_space_left() {
  std::array<rlimit, 2> limits{};
  if (getrlimit(RLIMIT_AS, &limits[0]) != 0 || getrlimit(RLIMIT_DATA, &limits[1]) != 0 ||
      (limits[0].rlim_cur == RLIM_INFINITY && limits[1].rlim_cur == RLIM_INFINITY))
    return HUGE_VAL;
  std::array<char, 256> text{};
  if (const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC); file >= 0) {
    [[maybe_unused]] const ssize_t count = read(file, text.data(), text.size() - 1);
    close(file);
  }
  std::array<double, 6> mapped{};  // In all, and at last as data.
  char* next = text.data();
  for (double& bytes : mapped) bytes = static_cast<double>(std::strtoll(next, &next, 10) * getpagesize());
  return std::min(static_cast<double>(limits[0].rlim_cur) - mapped.front(),
                  static_cast<double>(limits[1].rlim_cur) - mapped.back());
}

int threads_for_address_space(double bytes, int buffers_each) {
  return static_cast<int>(
      std::clamp(bytes / 2 / (buffers_each * blas_buffer_bytes + bytes_of_a_thread), 1.0, 1e6));
}

BlasRoom::BlasRoom(int wanted_threads) : threads_(wanted_threads) {
  const std::lock_guard lock(blas_room_guard);
  if (const double left = address_space_left() - bytes_beside_the_job; std::isfinite(left)) {
    const int idle = std::max(mapped_blas_buffers - busy_blas_buffers, 0);
    threads_ = std::min(threads_, threads_for_address_space(left + idle * blas_buffer_bytes, 1));
    // Other jobs may not be using theirs just now, so as many as all need are asked for.
    const int wanted = threads_ > idle ? busy_blas_buffers + threads_ : 0;
    if (left < std::max(wanted - idle, 0) * blas_buffer_bytes) {
      threads_ = std::min(threads_, idle);
    } else if (wanted > 0 && blas_memory_alloc != nullptr && blas_memory_free != nullptr) {
      std::vector<void*> buffers(wanted);
      for (void*& buffer : buffers) buffer = blas_memory_alloc(0);
      for (void* buffer : buffers) blas_memory_free(buffer);
      mapped_blas_buffers = wanted;
    }
    const int unmapped = std::max(busy_blas_buffers + threads_ - mapped_blas_buffers, 0);
    memory_ = std::max(0.0, 0.9 * (address_space_left() - bytes_beside_the_job -
                                   unmapped * blas_buffer_bytes - (threads_ - 1) * bytes_of_a_thread));
  }
  busy_blas_buffers += threads_;
}

BlasRoom::~BlasRoom() {
  const std::lock_guard lock(blas_room_guard);
  busy_blas_buffers -= threads_;
}

}  // namespace elastrata::numerics
