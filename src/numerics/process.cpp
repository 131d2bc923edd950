#include "numerics/process.hpp"

#include <malloc.h>

#include <algorithm>

#include "numerics/address_space.hpp"

namespace elastrata::numerics {

void keep_freed_memory([[maybe_unused]] double budget, [[maybe_unused]] int threads) {
#ifdef __GLIBC__
  // The end of a thread's own heap goes back only by this threshold.
  const int kept = static_cast<int>(std::clamp<double>(budget / 20 / threads, 512 << 10, 128 << 20));
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, kept);
  mallopt(M_TOP_PAD, kept / 8);
  // Each further heap reserves 64 MiB of addresses.
  if (address_space_left() < 1 << 30) mallopt(M_ARENA_MAX, 1);
#endif
}

void release_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace elastrata::numerics
