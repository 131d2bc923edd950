#include "coupling/free/memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace elastrata::coupling::free_space {

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = 1 << 21;
  if (std::align(page, page, start, bytes) != nullptr) madvise(start, bytes / page * page, MADV_HUGEPAGE);
#endif
}

Buffer make_buffer(std::int64_t size) {
  // Highway's own calls of malloc would not count towards the budget.
  Buffer buffer = hwy::AllocateAligned<double>(
      std::max<std::int64_t>(size, 1), [](void*, std::size_t bytes) { return std::malloc(bytes); },
      [](void*, void* block) { std::free(block); }, nullptr);
  if (!buffer) throw std::bad_alloc();
  prefer_huge_pages(buffer.get(), size * sizeof(double));
  return buffer;
}

}  // namespace elastrata::coupling::free_space
