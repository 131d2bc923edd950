#include "numerics/work_scope.hpp"

#include <utility>

#include "numerics/memory_account.hpp"

namespace elastrata::numerics {
namespace {

constexpr std::chrono::milliseconds between_polls(100);

thread_local WorkScope* scope_of_thread = nullptr;

}  // namespace

WorkScope::WorkScope(std::function<void()> poll)
    : poll_(std::move(poll)), next_poll_(std::chrono::steady_clock::now() + between_polls) {}

WorkScope::~WorkScope() = default;

WorkScope* WorkScope::current() { return scope_of_thread; }

WorkScope::Guest::Guest(WorkScope* scope) : previous_(std::exchange(scope_of_thread, scope)) {}

WorkScope::Guest::~Guest() { scope_of_thread = previous_; }

std::set<std::string> WorkScope::methods() const {
  const std::lock_guard lock(guard_);
  return methods_;
}

void checkpoint() {
  require_memory_within_limits();
  WorkScope* scope = scope_of_thread;
  if (scope == nullptr) return;
  if (scope->failed_) std::rethrow_exception(scope->failure_);
  if (scope->owner_ != std::this_thread::get_id() || std::chrono::steady_clock::now() < scope->next_poll_)
    return;
  try {
    const WorkScope::Guest apart(nullptr);  // The caller's code may do work of its own.
    scope->poll_();
  } catch (...) {
    scope->failure_ = std::current_exception();
    scope->failed_ = true;
    throw;
  }
  scope->next_poll_ = std::chrono::steady_clock::now() + between_polls;
}

void note_cancellation(double factor) {
  if (scope_of_thread == nullptr) return;
  std::atomic<double>& most = scope_of_thread->cancellation_;
  for (double seen = most; factor > seen && !most.compare_exchange_weak(seen, factor);) {
  }
}

std::set<std::string>& listed_methods() {
  static std::set<std::string> names;
  return names;
}

void note_listed_method(const char* name) {
  if (scope_of_thread == nullptr) return;
  const std::lock_guard lock(scope_of_thread->guard_);
  scope_of_thread->methods_.emplace(name);
}

}  // namespace elastrata::numerics
