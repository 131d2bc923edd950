#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <new>
#include <optional>
#include <string>

#include "elastrata/options.hpp"
#include "namespaces.hpp"
#include "numerics/address_space.hpp"
#include "numerics/memory_account.hpp"
#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::numerics {

/// A run's link to its caller: options, progress, warnings, and the time that each stage took.
class Monitor {
  struct StageState {
    std::string name;
    double later = -1;
    double seconds = 0;
    double part_start = 0;
    double part_share = 1;
    mutable double fraction = 0;
  };

 public:
  explicit Monitor(Options options);

  /// Names the work being done while it lives. Time in an inner stage does not count for the outer one.
  class Stage {
   public:
    /// `later` is the work that is to follow it, over its own. Without that no time left is told.
    Stage(Monitor& monitor, std::string name, double later = -1);
    Stage(const Stage&) = delete;
    Stage& operator=(const Stage&) = delete;
    ~Stage();

   private:
    Monitor& monitor_;
    StageState outer_;
  };

  /// Runs one call from the caller. Meanwhile the limits on threads and memory hold, and long work between
  /// two reports of progress repeats the last, so that it can be cancelled. `held` are the bytes that earlier
  /// calls have left for it. Throws MemoryShortage if the work cannot do with its budget.
  template <typename Work>
  auto run(const Work& work, double held = 0) const {
    const Call call(*this, held);
    try {
      return work();
    } catch (const std::bad_alloc&) {
      call.blame_budget();
      throw;
    }
  }

  /// It throws if the caller cancels. Within a parallel loop, this and stages do nothing.
  void progress(double fraction) const;
  /// From now on, the fractions given are those of a part of the stage.
  void start_part(double start, double share);
  void warn(const std::string& message) const;

  const Options& options() const { return options_; }
  /// In bytes. Within a call it is no more than the limits of that allow.
  double memory_budget() const;
  /// The times since this was last called.
  std::map<std::string, double> take_seconds();

 private:
  class Call {
   public:
    Call(const Monitor& monitor, double held);
    /// Throws MemoryShortage if it was the budget that refused memory.
    void blame_budget() const;

   private:
    const Monitor& monitor_;
    std::optional<BlasRoom> room_;  ///< Of the outermost call.
    ThreadLimit threads_;
    MemoryAccount account_;
    WorkScope scope_;
  };

  StageState switch_stage(StageState next);
  void report() const;

  Options options_;
  std::string failed_stage_;  ///< The innermost that an exception has left, unless another began since.
  StageState stage_;
  std::chrono::steady_clock::time_point stage_start_;
  std::map<std::string, double> seconds_;
};

}  // namespace elastrata::numerics
