#include "cli/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>

#include "cli/commands.hpp"
#include "elastrata/errors.hpp"
#include "io/atomic_files.hpp"
#include "io/text.hpp"
#include "model/refusal.hpp"

namespace elastrata::cli {
namespace {

std::atomic<bool> interrupted{false};

void catch_signal(int signal, struct sigaction& previous) {
  sigaction(signal, nullptr, &previous);
  if (previous.sa_handler == SIG_IGN) return;
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(signal, &action, nullptr);
}

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::string default_cache_folder() {
  if (const std::string base = environment("XDG_CACHE_HOME"); base.starts_with('/'))
    return base + "/elastrata";
  const std::string home = environment("HOME");
  return home.empty() ? "" : home + "/.cache/elastrata";
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/// A closed standard error must not end a solve.
void tell(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

std::int64_t parse_memory(const std::string& text) {
  const std::string lower = lower_case(text);
  const std::size_t split = std::min(lower.find_first_of("kmgtb"), lower.size());
  const std::optional<double> number = parse_number(trimmed(std::string_view(lower).substr(0, split)));
  const std::string unit = split < lower.size() ? lower.substr(split) : "g";
  const bool is_unit =
      unit.size() == 1 || (unit[0] != 'b' && (unit.substr(1) == "b" || unit.substr(1) == "ib"));
  const double bytes =
      std::ldexp(number.value_or(0), 10 * static_cast<int>(std::string_view("bkmgt").find(unit[0])));
  if (!is_unit || bytes < 1 || bytes > 0x1p50) {
    Subject("", "--memory").refuse("{} is not a size such as 512M, 8G or 1.5GiB", excerpt(text));
  }
  return static_cast<std::int64_t>(bytes);
}

std::string describe_seconds(double seconds) {
  if (seconds < 10) return fmt::format("{:.2g} s", seconds);
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

std::string describe_time_left(double seconds) {
  return seconds < 0 ? "" : fmt::format("; about {} left", describe_seconds(std::ceil(seconds)));
}

std::string counted(std::int64_t count, const std::string& singular, const std::string& plural) {
  return fmt::format("{} {}", count, count == 1 ? singular : plural.empty() ? singular + 's' : plural);
}

Console::Console(const RunArguments& arguments)
    : quiet_(arguments.quiet), on_terminal_(isatty(STDERR_FILENO) == 1 && environment("TERM") != "dumb") {
  options_.threads = arguments.threads;
  if (!arguments.memory.empty()) options_.memory = parse_memory(arguments.memory);
  if (!arguments.no_cache)
    options_.cache_folder = arguments.cache.empty() ? default_cache_folder() : arguments.cache;
  options_.progress = [this](const Progress& progress) { show(progress); };
  options_.warn = [this](const std::string& message) {
    clear_bar();
    tell("elastrata: warning: " + message + '\n');
  };
  interrupted = false;
  catch_signal(SIGINT, previous_interrupt_);
  catch_signal(SIGTERM, previous_terminate_);
  watchdog_ = std::thread(&Console::watch_for_signals, this);
}

// Some work, such as one call of LAPACK or a write to a slow disk, cannot be cancelled.
void Console::watch_for_signals() {
  const std::future<void> finished = finished_.get_future();
  const auto runs_on_for = [&](int milliseconds) {
    return finished.wait_for(std::chrono::milliseconds(milliseconds)) == std::future_status::timeout;
  };
  while (!interrupted) {
    if (!runs_on_for(100)) return;
  }
  if (!runs_on_for(1000)) return;
  abandon_staged_files();
  tell(on_terminal_ ? "\r\x1b[Kelastrata: interrupted\n" : "elastrata: interrupted\n");
  std::_Exit(exit_failure);
}

Console::~Console() {
  finished_.set_value();
  watchdog_.join();
  clear_bar();
  sigaction(SIGINT, &previous_interrupt_, nullptr);
  sigaction(SIGTERM, &previous_terminate_, nullptr);
}

double Console::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Console::clear_bar() {
  if (bar_is_drawn_) tell("\r\x1b[K");
  bar_is_drawn_ = false;
}

void Console::show(const Progress& progress) {
  if (interrupted) throw Cancelled();
  const double now = seconds();
  if (quiet_ || now < next_report_) return;
  // A log gets fewer lines the longer the run has lasted.
  next_report_ = now + (on_terminal_ ? 0.1 : std::clamp(now / 4, 1.0, 60.0));
  const double fraction = progress.fraction > 0 ? std::min(progress.fraction, 1.0) : 0;
  const std::string words = fmt::format("{:3.0f}% {:5.0f} s  {}{}", 100 * fraction, now, progress.stage,
                                        describe_time_left(progress.seconds_left));
  if (!on_terminal_) return tell(words + '\n');
  constexpr int bar_width = 24;
  const std::string bar(static_cast<std::size_t>(fraction * bar_width), '#');
  tell('\r' + fmt::format("[{:.<{}}] {}", bar, bar_width, words).substr(0, terminal_width() - 1) + "\x1b[K");
  bar_is_drawn_ = true;
}

}  // namespace elastrata::cli
