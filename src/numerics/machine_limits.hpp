#pragma once

#include <cmath>
#include <filesystem>
#include <functional>

#include "namespaces.hpp"

// Containers and batch systems allow a process less than its machine has.
namespace elastrata::numerics {

/// Each is infinite if nothing limits it. Text that makes no sense limits nothing.
struct MachineLimits {
  double memory = HUGE_VAL;         ///< In bytes.
  double cores = HUGE_VAL;          ///< For all processes of the job on this machine.
  double cores_of_task = HUGE_VAL;  ///< For this one.

  /// Takes the least of each.
  void include(const MachineLimits& other);
};

/// Of this process's control groups and all that hold them, in version 1 or 2. /proc and /sys lie below
/// `root`.
MachineLimits cgroup_limits(const std::filesystem::path& root);

/// As std::getenv.
using Environment = std::function<const char*(const char* name)>;
MachineLimits slurm_limits(const Environment& variable);

/// Both of those and the machine's own, as they were when first asked for.
const MachineLimits& machine_limits();

/// What the command takes before any job, with the parts of its libraries that a job touches. The budget is
/// beside it.
inline constexpr double program_bytes = 26 << 20;

/// What a job may take unless it is told otherwise, in bytes.
double default_memory_budget();

}  // namespace elastrata::numerics
