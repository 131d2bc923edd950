#pragma once

#include <cmath>

#include "namespaces.hpp"

// OpenBLAS maps a large buffer for each of its threads as it loads, and another for each thread that calls
// it. If ulimit -v or -d leaves no room for one, it tries again for ever.
namespace elastrata::numerics {

inline constexpr double blas_buffer_bytes = (128 << 20) + (64 << 10);

/// The bytes that this process may still map. Infinite without a limit. Safe before any library has started.
double address_space_left();

/// The most threads whose buffers and stacks leave half of so many bytes for the job, but at least one.
int threads_for_address_space(double bytes, int buffers_each);

/// Under a limit, has OpenBLAS map the buffers for some threads now, while there is known to be room.
class BlasRoom {
 public:
  explicit BlasRoom(int wanted_threads);
  BlasRoom(const BlasRoom&) = delete;
  BlasRoom& operator=(const BlasRoom&) = delete;
  ~BlasRoom();

  /// 0 if there is no room for one.
  int threads() const { return threads_; }
  /// What is left for the job.
  double memory() const { return memory_; }

 private:
  int threads_;
  double memory_ = HUGE_VAL;
};

}  // namespace elastrata::numerics
