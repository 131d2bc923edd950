#pragma once

#include <atomic>
#include <cstdint>

#include "namespaces.hpp"

// What holds a job to its budget. The linker sends the allocations of this project's own code through here,
// and those of nothing else in the process. So a host such as Python, its threads and its other jobs neither
// count nor are refused.
namespace elastrata::numerics {

/// Counts the bytes that this thread and its guests allocate and free while it lives. They count for the
/// account that it was made under too. A large allocation that would pass a limit fails with std::bad_alloc.
/// Small ones never do, for destructors make them; the next checkpoint throws instead.
class MemoryAccount {
 public:
  /// `held` is what earlier work has left, and this may free.
  explicit MemoryAccount(double limit, double held = 0);
  MemoryAccount(const MemoryAccount&) = delete;
  MemoryAccount& operator=(const MemoryAccount&) = delete;
  ~MemoryAccount() = default;

  /// That of this thread, or null.
  static MemoryAccount* current();

  /// Puts a thread under an account.
  class Guest {
   public:
    explicit Guest(MemoryAccount* account);
    Guest(const Guest&) = delete;
    Guest& operator=(const Guest&) = delete;
    ~Guest();

   private:
    MemoryAccount* previous_;
  };

  double peak() const { return static_cast<double>(peak_); }
  /// What would have been in use after the last refusal, or 0 if there was none.
  double wanted() const { return static_cast<double>(wanted_); }
  /// Whether that was of a large allocation in a parallel loop, so that fewer threads may need less.
  bool was_crowded() const { return was_crowded_; }

 private:
  friend class ThreadLedger;

  MemoryAccount* outer_ = current();
  std::int64_t limit_;
  std::atomic<std::int64_t> used_;
  std::atomic<std::int64_t> peak_ = 0;
  std::atomic<std::int64_t> freed_ = 0;  ///< Since malloc last gave its free pages back.
  std::atomic<std::int64_t> wanted_ = 0;
  std::atomic<bool> was_crowded_ = false;
  Guest own_thread_{this};
};

/// The least limit of this thread's accounts, and the bytes that it may still take. Without an account both
/// are more than any machine has.
double memory_limit();
double spare_memory();

/// Throws std::bad_alloc if a limit has been passed.
void require_memory_within_limits();

/// The part of an allocation that is never written, or not yet, and so takes no memory. Declare it just
/// before the array.
class UntouchedMemory {
 public:
  explicit UntouchedMemory(double bytes);
  UntouchedMemory(UntouchedMemory&& other) noexcept;
  UntouchedMemory& operator=(UntouchedMemory&&) = delete;
  ~UntouchedMemory();

  void touch(double bytes);

 private:
  std::int64_t bytes_;
};

}  // namespace elastrata::numerics
