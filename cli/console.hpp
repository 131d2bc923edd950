#pragma once

#include <chrono>
#include <csignal>
#include <cstdint>
#include <future>
#include <string>
#include <thread>

#include "elastrata/options.hpp"
#include "namespaces.hpp"

namespace elastrata::cli {

/// The flags that subcommands share.
struct RunArguments {
  int threads = 0;
  std::string memory{};
  std::string cache{};
  bool no_cache = false;
  bool quiet = false;
};

/// Bytes, from a size such as 512M or 1.5GiB. A bare number is in GiB.
std::int64_t parse_memory(const std::string& text);
std::string describe_seconds(double seconds);
/// Such as "; about 3 min left", or nothing if that is unknown.
std::string describe_time_left(double seconds);
/// "1 source", "2 sources"
std::string counted(std::int64_t count, const std::string& singular, const std::string& plural = "");

/// A run of the command at the terminal. While it lives, progress and warnings go to standard error, and
/// Ctrl-C or SIGTERM makes the next report of progress throw Cancelled. If the work has not unwound a second
/// later, or at a second signal, the process ends at once.
class Console {
 public:
  explicit Console(const RunArguments& arguments);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  const Options& options() const { return options_; }

  void show(const Progress& progress);
  /// From now on, progress serves only to be interrupted.
  void hide_progress() { quiet_ = true; }
  void clear_bar();
  double seconds() const;

 private:
  void watch_for_signals();

  Options options_;
  bool quiet_;
  bool on_terminal_;
  bool bar_is_drawn_ = false;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_report_ = 0;
  struct sigaction previous_interrupt_ {};
  struct sigaction previous_terminate_ {};
  std::promise<void> finished_;
  std::thread watchdog_;
};

}  // namespace elastrata::cli
