#include "numerics/openblas.hpp"

#include <cblas.h>
#include <dlfcn.h>
#include <fmt/format.h>
#include <omp.h>
#include <strings.h>

#include <cstdio>
#include <cstdlib>
#include <mutex>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

// Only a build for many processors has these, and not every one shows them.
extern "C" [[gnu::weak]] void gotoblas_dynamic_init();
extern "C" [[gnu::weak]] void gotoblas_dynamic_quit();

namespace elastrata::numerics {
namespace {

constexpr const char* kernels_variable = "OPENBLAS_CORETYPE";

std::mutex openblas_threads_guard;
int serial_openblas_calls = 0;
int own_openblas_threads = 1;

bool has_pthreads() { return openblas_get_parallel() == OPENBLAS_THREAD; }

/// OpenBLAS's name for the kernels that it should run, or null if it has made a fair choice.
const char* better_kernels() {
#ifdef __x86_64__
  // Some releases give Prescott's kernels the name of an older processor that shares them.
  const char* running = openblas_get_corename();
  if (strcasecmp(running, "Prescott") != 0 && strcasecmp(running, "Katmai") != 0) return nullptr;
  if (std::getenv(kernels_variable) != nullptr) return nullptr;
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw"))
    return "SkylakeX";
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return "Haswell";
#endif
  return nullptr;
}

bool is_only_user_of_openblas() {
#if __has_include(<sys/single_threaded.h>)
  if (__libc_single_threaded != 0) return true;
#endif
  Dl_info ours{};
  Dl_info theirs{};
  return dladdr(&own_openblas_threads, &ours) != 0 && dladdr(openblas_get_corename(), &theirs) != 0 &&
         ours.dli_fbase == theirs.dli_fbase;
}

[[gnu::constructor]] void choose_kernels_on_loading() {
  // Linked statically, OpenBLAS may not have made its own choice yet.
  if (gotoblas_dynamic_init != nullptr) gotoblas_dynamic_init();
  if (is_only_user_of_openblas()) replace_fallback_kernels();
  if (const std::string warning = fallback_kernels_warning(); !warning.empty())
    std::fprintf(stderr, "elastrata: warning: %s\n", warning.c_str());
}

}  // namespace

OpenblasThreadsOff::OpenblasThreadsOff() {
  if (!has_pthreads()) return;
  const std::lock_guard lock(openblas_threads_guard);
  if (serial_openblas_calls++ > 0) return;
  own_openblas_threads = openblas_get_num_threads();
  if (own_openblas_threads > 1) openblas_set_num_threads(1);
}

OpenblasThreadsOff::~OpenblasThreadsOff() {
  if (!has_pthreads()) return;
  const std::lock_guard lock(openblas_threads_guard);
  if (--serial_openblas_calls == 0 && own_openblas_threads > 1)
    openblas_set_num_threads(own_openblas_threads);
}

BlasThreads::BlasThreads(int threads) : before_(omp_get_max_threads()) {
  if (before_ > threads) omp_set_num_threads(threads);
}

BlasThreads::~BlasThreads() {
  if (before_ > 1) omp_set_num_threads(before_);
}

void replace_fallback_kernels() {
  const char* kernels = better_kernels();
  if (kernels == nullptr || gotoblas_dynamic_init == nullptr || gotoblas_dynamic_quit == nullptr) return;
  setenv(kernels_variable, kernels, 1);
  gotoblas_dynamic_quit();
  gotoblas_dynamic_init();
  unsetenv(kernels_variable);
}

std::string fallback_kernels_warning() {
  const char* kernels = better_kernels();
  if (kernels == nullptr) return {};
  return fmt::format(
      "OpenBLAS does not know this processor, and runs its slow {} kernels; set {}={} before starting, or "
      "install a newer OpenBLAS",
      openblas_get_corename(), kernels_variable, kernels);
}

}  // namespace elastrata::numerics
