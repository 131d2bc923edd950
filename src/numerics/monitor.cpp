#include "numerics/monitor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "numerics/machine_limits.hpp"
#include "numerics/shortage.hpp"

namespace elastrata::numerics {
namespace {

/// Enough to read and size a small scene, so that even the least budget is refused with a forecast.
constexpr double least_limit = 2 << 20;

/// Under a limit on address space, a call within another has only the threads that were made room for.
int threads_of_call(int wanted, std::optional<BlasRoom>& room) {
  if (MemoryAccount::current() != nullptr)
    return std::isinf(address_space_left()) ? wanted : std::min(wanted, thread_count());
  if (room.emplace(wanted > 0 ? wanted : thread_count()).threads() > 0) return room->threads();
  throw InputError(
      fmt::format("the limit on address space (ulimit -v or -d) leaves no room for the {} of memory that "
                  "OpenBLAS maps; raise it by that much, and by what the job needs",
                  describe_bytes(blas_buffer_bytes)));
}

}  // namespace

Monitor::Monitor(Options options) : options_(std::move(options)) {}

double Monitor::memory_budget() const {
  return std::min(options_.memory > 0 ? static_cast<double>(options_.memory) : default_memory_budget(),
                  memory_limit());
}

Monitor::Call::Call(const Monitor& monitor, double held)
    : monitor_(monitor),
      threads_(threads_of_call(monitor.options_.threads, room_)),
      account_(std::min(std::max(monitor.memory_budget(), least_limit), room_ ? room_->memory() : HUGE_VAL),
               held),
      scope_([&monitor] { monitor.report(); }) {}

void Monitor::Call::blame_budget() const {
  if (account_.wanted() == 0) return;
  const std::string& stage = monitor_.failed_stage_;
  if (stage.empty())
    throw MemoryShortage("the job", {}, monitor_.memory_budget(), "particles, sources or points");
  throw MemoryShortage(fmt::format("the job, in its stage \"{}\",", stage), account_.wanted(),
                       monitor_.memory_budget());
}

Monitor::Stage::Stage(Monitor& monitor, std::string name, double later) : monitor_(monitor) {
  if (in_parallel_loop()) return;
  monitor.failed_stage_.clear();
  if (monitor.options_.progress) monitor.options_.progress({name, 0});
  outer_ = monitor.switch_stage({std::move(name), later});
}

Monitor::Stage::~Stage() {
  if (in_parallel_loop()) return;
  std::string name = monitor_.switch_stage(std::move(outer_)).name;
  if (std::uncaught_exceptions() > 0 && monitor_.failed_stage_.empty())
    monitor_.failed_stage_ = std::move(name);
}

Monitor::StageState Monitor::switch_stage(StageState next) {
  const auto now = std::chrono::steady_clock::now();
  const double seconds = std::chrono::duration<double>(now - std::exchange(stage_start_, now)).count();
  if (!stage_.name.empty()) seconds_[stage_.name] += seconds;
  stage_.seconds += seconds;
  return std::exchange(stage_, std::move(next));
}

void Monitor::start_part(double start, double share) {
  if (in_parallel_loop()) return;
  stage_.fraction = stage_.part_start = start;
  stage_.part_share = share;
}

void Monitor::progress(double fraction) const {
  if (!options_.progress || in_parallel_loop()) return;
  stage_.fraction = stage_.part_start + stage_.part_share * std::clamp(fraction, 0.0, 1.0);
  report();
}

void Monitor::report() const {
  if (!options_.progress) return;
  constexpr double least_to_tell = 0.05;
  const double done = stage_.fraction;
  const double seconds =
      stage_.seconds + std::chrono::duration<double>(std::chrono::steady_clock::now() - stage_start_).count();
  options_.progress(
      {stage_.name.empty() ? "working" : stage_.name, done,
       stage_.later >= 0 && done > least_to_tell ? seconds / done * (1 - done + stage_.later) : -1});
}

void Monitor::warn(const std::string& message) const {
  if (options_.warn) {
    options_.warn(message);
  } else {
    std::fprintf(stderr, "warning: %s\n", message.c_str());
  }
}

std::map<std::string, double> Monitor::take_seconds() { return std::exchange(seconds_, {}); }

}  // namespace elastrata::numerics
