#include "numerics/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>

#include "numerics/work_scope.hpp"

namespace elastrata::numerics {
namespace {

// Only the thread that owns a scope can learn that it is cancelled, so it must not sleep at the barrier.
void poll_until_zero(const std::atomic<int>& busy) {
  const auto patience = std::chrono::steady_clock::now() + std::chrono::milliseconds(2);
  while (busy > 0) {
    checkpoint();
    if (std::chrono::steady_clock::now() < patience) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::chrono::microseconds(50));
    }
  }
}

}  // namespace

void parallel_for(std::ptrdiff_t count, const std::function<void(std::ptrdiff_t)>& body, int chunk) {
  const auto run_chunk = [&](std::ptrdiff_t first) {
    checkpoint();
    for (std::ptrdiff_t index = first; index < std::min(count, first + chunk); ++index) body(index);
  };
  if (count <= chunk || thread_count() == 1) {
    for (std::ptrdiff_t first = 0; first < count; first += chunk) run_chunk(first);
    return;
  }
  WorkScope* const scope = WorkScope::current();
  std::atomic<std::ptrdiff_t> next = 0;
  std::atomic<int> busy = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  const auto attempt = [&](const auto& work) {
    try {
      work();
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
#pragma omp parallel
  {
    const WorkScope::Guest guest(scope);
    ++busy;
    attempt([&] {
      for (std::ptrdiff_t first = 0; !failed && (first = next.fetch_add(chunk)) < count;) run_chunk(first);
    });
    --busy;
    if (scope != nullptr && omp_get_thread_num() == 0) attempt([&] { poll_until_zero(busy); });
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
