#include "numerics/parallel.hpp"

#include <omp.h>

#include <atomic>
#include <exception>

namespace elastrata::numerics {

void parallel_for(std::ptrdiff_t count, const std::function<void(std::ptrdiff_t)>& body, int chunk) {
  if (count <= chunk || thread_count() == 1) {
    for (std::ptrdiff_t index = 0; index < count; ++index) body(index);
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
#pragma omp parallel for schedule(dynamic, chunk)
  for (std::ptrdiff_t index = 0; index < count; ++index) {
    if (failed.load(std::memory_order_relaxed)) continue;
    try {
      body(index);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

int thread_count() { return omp_in_parallel() != 0 ? 1 : omp_get_max_threads(); }

// The OpenMP build of OpenBLAS reads the OpenMP setting on every call.
ThreadLimit::ThreadLimit(int threads) : previous_(omp_get_max_threads()) {
  if (threads > 0) omp_set_num_threads(threads);
}

ThreadLimit::~ThreadLimit() { omp_set_num_threads(previous_); }

}  // namespace elastrata::numerics
