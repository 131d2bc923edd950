#include "numerics/machine_limits.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

namespace elastrata::numerics {
namespace {

using Path = std::filesystem::path;

/// Both systems write "max", -1 or 0 for no limit.
double limit_in(std::string_view text) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && value > 0 ? static_cast<double>(value)
                                                                               : HUGE_VAL;
}

std::vector<std::string> split_at(char separator, const std::string& text) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

std::vector<std::string> lines_of(const Path& file) {
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  return split_at('\n', text.str());
}

double limit_in_file(const Path& file, std::size_t word = 0) {
  const std::vector<std::string> lines = lines_of(file);
  const std::vector<std::string> words = split_at(' ', lines.empty() ? "" : lines.front());
  return word < words.size() ? limit_in(words[word]) : HUGE_VAL;
}

double cores_for(double quota, double period) {
  return std::isfinite(period) ? std::ceil(quota / period) : HUGE_VAL;
}

MachineLimits limits_of_group(const Path& folder) {
  MachineLimits limits{
      std::min({limit_in_file(folder / "memory.max"), limit_in_file(folder / "memory.high"),
                limit_in_file(folder / "memory.limit_in_bytes")}),
      std::min(cores_for(limit_in_file(folder / "cpu.max"), limit_in_file(folder / "cpu.max", 1)),
               cores_for(limit_in_file(folder / "cpu.cfs_quota_us"),
                         limit_in_file(folder / "cpu.cfs_period_us")))};
  // This covers groups above those that a container can see.
  constexpr std::string_view inherited = "hierarchical_memory_limit ";
  for (const std::string& line : lines_of(folder / "memory.stat")) {
    if (line.starts_with(inherited)) limits.include({limit_in(line.substr(inherited.size()))});
  }
  return limits;
}

/// The table of mounts writes a space as \040.
std::string without_octal_escapes(std::string text) {
  for (std::size_t at = 0; (at = text.find('\\', at)) != std::string::npos && at + 4 <= text.size(); ++at) {
    unsigned char code = 0;
    if (std::from_chars(&text[at + 1], &text[at + 4], code, 8).ptr == &text[at + 4])
      text.replace(at, 4, 1, static_cast<char>(code));
  }
  return text;
}

struct GroupMount {
  Path folder;
  Path group;  ///< That which the folder shows.
};

/// Of the hierarchy with these controllers, which for version 2 are none. The first is the usual place.
std::vector<GroupMount> mounts_of(const std::string& controllers, const Path& root) {
  std::vector<GroupMount> mounts{{Path("/sys/fs/cgroup") / controllers, "/"}};
  for (const std::string& line : lines_of(root / "proc/self/mountinfo")) {
    const std::vector<std::string> words = split_at(' ', line);
    const auto dash = std::ranges::find(words, "-");
    if (dash - words.begin() < 5 || words.end() - dash < 4) continue;
    if (controllers.empty()
            ? dash[1] == "cgroup2"
            : dash[1] == "cgroup" && (',' + dash[3] + ',').find(',' + controllers + ',') != std::string::npos)
      mounts.push_back({without_octal_escapes(words[4]), without_octal_escapes(words[3])});
  }
  return mounts;
}

}  // namespace

void MachineLimits::include(const MachineLimits& other) {
  memory = std::min(memory, other.memory);
  cores = std::min(cores, other.cores);
  cores_of_task = std::min({cores_of_task, other.cores_of_task, cores});
}

MachineLimits cgroup_limits(const Path& root) {
  MachineLimits limits;
  // Each line is number:controllers:group.
  for (const std::string& line : lines_of(root / "proc/self/cgroup")) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const Path own = line.substr(second + 1);
    for (const auto& [mount, shown] : mounts_of(line.substr(first + 1, second - first - 1), root)) {
      Path folder = root / mount.relative_path();
      limits.include(limits_of_group(folder));
      for (const Path& name : own.lexically_relative(shown)) {
        if (name == "." || name == "..") break;
        limits.include(limits_of_group(folder /= name));
      }
    }
  }
  return limits;
}

MachineLimits slurm_limits(const Environment& variable) {
  const auto limit = [&](const char* name) {
    const char* text = variable(name);
    return text == nullptr ? HUGE_VAL : limit_in(text);
  };
  constexpr double mebibyte = 1 << 20;
  const double cores = limit("SLURM_CPUS_ON_NODE");
  const double cores_of_task = std::min(cores, limit("SLURM_CPUS_PER_TASK"));
  const double paid_for = std::isfinite(cores) ? cores : std::isfinite(cores_of_task) ? cores_of_task : 1;
  return {mebibyte * std::min(limit("SLURM_MEM_PER_NODE"), paid_for * limit("SLURM_MEM_PER_CPU")), cores,
          cores_of_task};
}

const MachineLimits& machine_limits() {
  static const MachineLimits limits = [] {
    MachineLimits all{
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE)),
        std::max(1.0, static_cast<double>(std::thread::hardware_concurrency()))};
    all.include(cgroup_limits("/"));
    all.include(slurm_limits([](const char* name) { return std::getenv(name); }));
    return all;
  }();
  return limits;
}

double default_memory_budget() {
  const double limit = machine_limits().memory;
  return 0.75 * std::max(limit - program_bytes, limit / 10);
}

}  // namespace elastrata::numerics
