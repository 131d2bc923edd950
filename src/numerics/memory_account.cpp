#include "numerics/memory_account.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

#include "numerics/parallel.hpp"
#include "numerics/process.hpp"

#ifndef __cpp_sized_deallocation
#error "Memory is counted by the sizes that delete is given: compile with -fsized-deallocation"
#endif

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap sets these names.
extern "C" {
void* __real_malloc(std::size_t bytes);
void* __real_calloc(std::size_t count, std::size_t bytes);
void* __real_realloc(void* block, std::size_t bytes);
void __real_free(void* block);
void* __real__Znwm(std::size_t bytes);
void* __real__ZnwmRKSt9nothrow_t(std::size_t bytes, const std::nothrow_t& tag);
void __real__ZdlPvm(void* block, std::size_t bytes);
}
// NOLINTEND(bugprone-reserved-identifier)

namespace elastrata::numerics {
namespace {

constexpr std::int64_t most_bytes = std::int64_t{1} << 60;
/// A thread tells its accounts only of this much, so that threads seldom meet there.
constexpr std::int64_t least_posted = 64 << 10;
constexpr std::int64_t always_large = 1 << 20;

std::int64_t whole_bytes(double bytes) {
  return static_cast<std::int64_t>(std::min<double>(bytes, most_bytes));
}
std::int64_t signed_bytes(std::size_t bytes) {
  return static_cast<std::int64_t>(std::min<std::size_t>(bytes, most_bytes));
}
std::int64_t size_of_block(void* block) {
  return block == nullptr ? 0 : signed_bytes(malloc_usable_size(block));
}

/// Gives back the pages of a block that must stay valid, but for the first, where Eigen may keep its address.
void abandon_block(void* block) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGE_SIZE));
  if (std::size_t bytes = malloc_usable_size(block); bytes > 2 * page) {
    void* start = static_cast<char*>(block) + page;
    if (std::align(page, page, start, bytes -= page) != nullptr)
      madvise(start, bytes / page * page, MADV_DONTNEED);
  }
  static std::mutex guard;
  static auto& reachable = *new std::vector<void*>;  // Or a search for leaks would report them.
  const std::lock_guard lock(guard);
  reachable.push_back(block);
}

}  // namespace

/// One thread's dealings with its accounts.
class ThreadLedger {
 public:
  MemoryAccount* account() const { return account_; }

  MemoryAccount* switch_to(MemoryAccount* account) {
    settle();
    return std::exchange(account_, account);
  }

  /// Counts the bytes, unless they are refused.
  bool take(std::int64_t bytes) {
    if (account_ == nullptr) return true;
    if (bytes >= least_posted) return take_large(bytes);
    free_last();
    count(bytes);
    return true;
  }

  void count(std::int64_t bytes) {
    if (account_ != nullptr && std::abs(unposted_ += bytes) >= least_posted)
      post(std::exchange(unposted_, 0));
  }

  /// Eigen resizes a matrix by a free and then a malloc, and if that fails it frees the old block a second
  /// time. So a block is really freed only when the next request has been granted.
  void free_block(void* block) {
    if (account_ == nullptr) return __real_free(block);
    free_last();
    last_freed_ = block;
  }

  /// `exempt` are those of its bytes that did not count.
  void free_last(std::int64_t exempt = 0) {
    const std::int64_t bytes = size_of_block(last_freed_);
    if (last_freed_ != nullptr) __real_free(std::exchange(last_freed_, nullptr));
    count(exempt - bytes);
  }

  /// Of a block that is about to be allocated, these bytes are not to count.
  void exempt(std::int64_t bytes) {
    settle();
    for (MemoryAccount* each = account_; each != nullptr; each = each->outer_) each->used_ -= bytes;
  }

  template <typename Allocate>
  void* allocate_block(std::size_t bytes, const Allocate& allocate) {
    if (account_ == nullptr) return allocate();
    if (!take(signed_bytes(bytes))) return nullptr;
    void* block = allocate();
    count(size_of_block(block) - signed_bytes(bytes));
    return block;
  }

  std::int64_t limit() const {
    std::int64_t least = most_bytes;
    for (const MemoryAccount* each = account_; each != nullptr; each = each->outer_)
      least = std::min(least, each->limit_);
    return least;
  }

  std::int64_t spare() {
    settle();
    std::int64_t least = most_bytes;
    for (const MemoryAccount* each = account_; each != nullptr; each = each->outer_)
      least = std::min(least, each->limit_ - each->used_);
    return least;
  }

  void require_within_limits() const {
    for (const MemoryAccount* each = account_; each != nullptr; each = each->outer_) {
      if (each->used_.load(std::memory_order_relaxed) <= each->limit_) continue;
      note_refusal(each->used_, false);
      throw std::bad_alloc();
    }
  }

 private:
  void settle() {
    free_last();
    if (unposted_ != 0) post(std::exchange(unposted_, 0));
  }

  // The bytes are counted before they are judged, so that two threads cannot both take the same room.
  bool take_large(std::int64_t bytes) {
    const std::int64_t freed = size_of_block(last_freed_);
    std::int64_t wanted = 0;
    for (MemoryAccount* each = account_; each != nullptr; each = each->outer_) {
      const std::int64_t used = each->used_ += bytes - freed;
      if (used > each->limit_ && bytes >= std::min(always_large, each->limit_ / 32)) wanted = used;
    }
    void* const last = std::exchange(last_freed_, nullptr);
    if (wanted == 0 || std::uncaught_exceptions() > 0) {
      __real_free(last);
      for (MemoryAccount* each = account_; each != nullptr; each = each->outer_) note_change(*each, freed);
      return true;
    }
    for (MemoryAccount* each = account_; each != nullptr; each = each->outer_) each->used_ -= bytes;
    note_refusal(wanted, in_parallel_loop());
    if (last != nullptr) abandon_block(last);
    return false;
  }

  void post(std::int64_t bytes) const {
    for (MemoryAccount* each = account_; each != nullptr; each = each->outer_) {
      each->used_ += bytes;
      note_change(*each, std::max<std::int64_t>(-bytes, 0));
    }
  }

  // What malloc keeps of freed blocks is memory too.
  static void note_change(MemoryAccount& account, std::int64_t freed) {
    const std::int64_t used = account.used_;
    for (std::int64_t peak = account.peak_;
         used > peak && !account.peak_.compare_exchange_weak(peak, used);) {
    }
    const std::int64_t kept = account.freed_ += freed;
    const std::int64_t slack = std::max(account.limit_ / 25, always_large);
    if (kept > slack && used + kept > account.limit_ + slack && account.freed_.exchange(0) > 0)
      release_freed_memory();
  }

  void note_refusal(std::int64_t wanted, bool is_crowded) const {
    for (MemoryAccount* each = account_; each != nullptr; each = each->outer_) {
      each->wanted_ = wanted;
      each->was_crowded_ = is_crowded;
    }
  }

  MemoryAccount* account_ = nullptr;
  std::int64_t unposted_ = 0;
  void* last_freed_ = nullptr;
};

namespace {
constinit thread_local ThreadLedger ledger;
}

MemoryAccount::MemoryAccount(double limit, double held)
    : limit_(whole_bytes(limit)), used_(whole_bytes(held)) {}

MemoryAccount* MemoryAccount::current() { return ledger.account(); }

MemoryAccount::Guest::Guest(MemoryAccount* account) : previous_(ledger.switch_to(account)) {}

MemoryAccount::Guest::~Guest() { ledger.switch_to(previous_); }

double memory_limit() { return static_cast<double>(ledger.limit()); }

double spare_memory() { return static_cast<double>(ledger.spare()); }

void require_memory_within_limits() { ledger.require_within_limits(); }

UntouchedMemory::UntouchedMemory(double bytes) : bytes_(whole_bytes(bytes)) { ledger.exempt(bytes_); }

UntouchedMemory::UntouchedMemory(UntouchedMemory&& other) noexcept : bytes_(std::exchange(other.bytes_, 0)) {}

UntouchedMemory::~UntouchedMemory() { ledger.free_last(bytes_); }

void UntouchedMemory::touch(double bytes) {
  const std::int64_t touched = std::min(whole_bytes(bytes), bytes_);
  bytes_ -= touched;
  ledger.count(touched);
}

}  // namespace elastrata::numerics

using elastrata::numerics::ledger;
using elastrata::numerics::signed_bytes;
using elastrata::numerics::size_of_block;

// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {

void* __wrap_malloc(std::size_t bytes) {
  return ledger.allocate_block(bytes, [&] { return __real_malloc(bytes); });
}

void* __wrap_calloc(std::size_t count, std::size_t bytes) {
  return ledger.allocate_block(count * bytes, [&] { return __real_calloc(count, bytes); });
}

void* __wrap_realloc(void* block, std::size_t bytes) {
  const std::int64_t before = size_of_block(block);
  const std::int64_t more = std::max<std::int64_t>(signed_bytes(bytes) - before, 0);
  if (!ledger.take(more)) return nullptr;
  void* moved = __real_realloc(block, bytes);
  ledger.count((moved != nullptr || bytes == 0 ? size_of_block(moved) - before : 0) - more);
  return moved;
}

void __wrap_free(void* block) { ledger.free_block(block); }

// operator new(size_t)
void* __wrap__Znwm(std::size_t bytes) {
  if (!ledger.take(signed_bytes(bytes))) throw std::bad_alloc();
  try {
    return __real__Znwm(bytes);
  } catch (const std::bad_alloc&) {
    ledger.count(-signed_bytes(bytes));
    throw;
  }
}

// operator new(size_t, nothrow_t)
void* __wrap__ZnwmRKSt9nothrow_t(std::size_t bytes, const std::nothrow_t& tag) {
  if (!ledger.take(signed_bytes(bytes))) return nullptr;
  void* block = __real__ZnwmRKSt9nothrow_t(bytes, tag);
  if (block == nullptr) ledger.count(-signed_bytes(bytes));
  return block;
}

// operator delete(void*, size_t)
void __wrap__ZdlPvm(void* block, std::size_t bytes) {
  __real__ZdlPvm(block, bytes);
  if (block != nullptr) ledger.count(-signed_bytes(bytes));
}
}
// NOLINTEND(bugprone-reserved-identifier)
