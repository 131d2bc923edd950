#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <thread>

// How the innermost loops reach whoever asked for the work, without a parameter on every function between.
namespace elastrata::numerics {

/// Covers the work of this thread, and of its parallel loops, while it lives.
class WorkScope {
 public:
  /// `poll` is called from this thread, about ten times a second. What it throws ends the work of all
  /// threads.
  explicit WorkScope(std::function<void()> poll);
  WorkScope(const WorkScope&) = delete;
  WorkScope& operator=(const WorkScope&) = delete;
  ~WorkScope();

  /// The scope that covers this thread, or null.
  static WorkScope* current();

  /// Puts a thread of a parallel loop under a scope.
  class Guest {
   public:
    explicit Guest(WorkScope* scope);
    Guest(const Guest&) = delete;
    Guest& operator=(const Guest&) = delete;
    ~Guest();

   private:
    WorkScope* previous_;
  };

  /// All that was noted by note_method.
  std::set<std::string> methods() const;
  /// The most that was given to note_cancellation.
  double cancellation() const { return cancellation_; }

 private:
  friend void checkpoint();
  friend void note_cancellation(double factor);
  friend void note_listed_method(const char* name);

  std::function<void()> poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point next_poll_;
  std::exception_ptr failure_;
  std::atomic<bool> failed_ = false;
  std::atomic<double> cancellation_ = 0;
  mutable std::mutex guard_;
  std::set<std::string> methods_;
  Guest own_thread_{this};
};

/// A place where the work may be cancelled, by an exception. Cheap enough for every few microseconds.
void checkpoint();

/// Records that a sum cancelled by this factor, which may magnify the rounding of its data as much.
void note_cancellation(double factor);

/// The name of every method that the program could note. The random tests demand that each is drawn.
std::set<std::string>& listed_methods();

void note_listed_method(const char* name);

template <std::size_t Length>
struct MethodName {
  constexpr MethodName(const char (&name)[Length]) { std::copy_n(name, Length, text.begin()); }
  std::array<char, Length> text{};
};

template <MethodName Name>
inline const char* const listed_method = listed_methods().emplace(Name.text.data()).first->c_str();

/// Records that a method was chosen, for the report.
template <MethodName Name>
void note_method() {
  note_listed_method(listed_method<Name>);
}

}  // namespace elastrata::numerics
