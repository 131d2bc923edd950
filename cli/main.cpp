#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "cli/command_line.hpp"
#include "cli/commands.hpp"
#include "numerics/address_space.hpp"

namespace {

using namespace elastrata::numerics;

/// OpenBLAS maps a buffer for each core as it loads, and for want of address space would never reach main. So
/// this runs before any library has started, and if need be starts the program again with fewer threads.
void fit_blas_to_address_space(int /*count*/, char** arguments, char** environment) {
  const double left = address_space_left();
  if (std::isinf(left)) return;
  if (const double least = blas_buffer_bytes + (32 << 20); left < least) {
    dprintf(
        STDERR_FILENO,
        "elastrata: the limit on address space (ulimit -v or -d) leaves no room for OpenBLAS; raise it by at "
        "least %d MiB, and by what the job needs\n",
        static_cast<int>((least + blas_buffer_bytes - left) / (1 << 20)) + 1);
    _exit(elastrata::cli::exit_bad_input);
  }
  constexpr std::string_view name = "OMP_NUM_THREADS=";
  long loaded = sysconf(_SC_NPROCESSORS_CONF);
  std::size_t size = 0;
  for (; environment[size] != nullptr; ++size) {
    if (!std::string_view(environment[size]).starts_with(name)) continue;
    if (const long given = std::strtol(environment[size] + name.size(), nullptr, 10); given > 0)
      loaded = given;
  }
  int threads = threads_for_address_space(left, 2);
  if (loaded <= threads) return;
  if (cpu_set_t cores; sched_getaffinity(0, sizeof cores, &cores) == 0)
    threads = std::min(threads, CPU_COUNT(&cores));
  std::array<char, 32> setting{};
  std::snprintf(setting.data(), setting.size(), "OMP_NUM_THREADS=%d", threads);
  auto** changed = static_cast<char**>(alloca((size + 2) * sizeof(char*)));
  changed[0] = setting.data();
  *std::copy_if(environment, environment + size, changed + 1,
                [&](std::string_view entry) { return !entry.starts_with(name); }) = nullptr;
  std::array<char, 4096> program{};
  if (readlink("/proc/self/exe", program.data(), program.size() - 1) > 0)
    execve(program.data(), arguments, changed);
}

#ifdef __GLIBC__
[[gnu::used, gnu::section(".preinit_array")]] constexpr auto* before_libraries = &fit_blas_to_address_space;
#endif

}  // namespace

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then an error that can be reported.
  return elastrata::cli::run_command_line(argc, argv);
}
