#pragma once

#include <string>

// Two ways in which an OpenBLAS is several times slower than it need be, and their cures.
namespace elastrata::numerics {

/// The build with pthreads ignores OpenMP, and would put all its threads under each of ours. While any of
/// these lives it has none; then it gets them back, for the program may use it too.
class OpenblasThreadsOff {
 public:
  OpenblasThreadsOff();
  OpenblasThreadsOff(const OpenblasThreadsOff&) = delete;
  OpenblasThreadsOff& operator=(const OpenblasThreadsOff&) = delete;
  ~OpenblasThreadsOff();
};

/// While it lives, OpenBLAS takes no more than so many threads for a call from this one.
class BlasThreads {
 public:
  explicit BlasThreads(int threads = 1);
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;
  ~BlasThreads();

 private:
  int before_;
  OpenblasThreadsOff pthreads_;
};

/// OpenBLAS runs its oldest kernels, Prescott's, on a processor that is newer than itself. This gives it
/// those that the processor can run, unless the user has chosen. It is done as the program loads, and no
/// other thread may be inside OpenBLAS.
void replace_fallback_kernels();

/// What to tell the user if OpenBLAS still runs those kernels, and otherwise nothing.
std::string fallback_kernels_warning();

}  // namespace elastrata::numerics
