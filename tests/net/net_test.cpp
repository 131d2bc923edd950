#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <map>
#include <mutex>
#include <thread>

#include "elastrata/io.hpp"
#include "net/checks.hpp"
#include "net/materials.hpp"
#include "net/scene_draw.hpp"
#include "numerics/work_scope.hpp"

// docs/validation.md describes these tests and their settings.
namespace elastrata::net {
namespace {

// These draw every method at least twice.
constexpr int first_quick_scene = 1900;
constexpr int quick_scenes = 144;
constexpr int quick_geometry_scenes = 18;
constexpr int quick_periodic_scenes = 15;
constexpr int quick_penny_scenes = 1;
constexpr int quick_gravel_scenes = 1;
constexpr std::size_t checks_of_a_scene = 3;

const std::vector<Check> all_checks{
    {"tighter", check_tighter},    {"halves", check_halves},         {"equal layers", check_equal_layers},
    {"alone", check_alone},        {"plain sums", check_plain_sums}, {"reciprocity", check_reciprocity},
    {"energy", check_energy},      {"units", check_units},           {"origin", check_origin},
    {"other method", check_method}};
const std::vector<Check> periodic_checks{{"tighter", check_tighter},
                                         {"halves", check_halves},
                                         {"equal layers", check_equal_layers},
                                         {"alone", check_alone},
                                         {"units", check_units},
                                         {"origin", check_origin},
                                         {"doubled cell", check_doubled_cell},
                                         {"powers", check_powers}};

struct Verdict {
  Report report;
  std::set<std::string> methods;
  std::map<std::string, double> excesses;
  std::string fault;
};

Verdict judge(Trial& trial) {
  Verdict verdict;
  if (trial.scene.time) {
    const TraceOutcome outcome = check_traces(trial);
    verdict.report = outcome.report;
    if (outcome.excess) verdict.excesses[outcome.check] = *outcome.excess;
  } else {
    const Solution solution = trial.solve(trial.scene);
    verdict.report = solution.report();
    verdict.fault = misplaced_nan(solution);
    const std::vector<Check>& checks = trial.scene.periodic ? periodic_checks : all_checks;
    for (const std::size_t index : trial.dice.some_of(checks.size(), checks.size())) {
      if (!verdict.report.converged || verdict.excesses.size() == checks_of_a_scene) break;
      if (const Excess excess = checks[index].run(trial, solution))
        verdict.excesses[checks[index].name] = *excess;
    }
  }
  for (const auto& [check, excess] : verdict.excesses) {
    if (!(excess <= 1)) verdict.fault += fmt::format("'{}' is {:.2g} times what is allowed. ", check, excess);
  }
  if (!verdict.report.converged && verdict.report.reason.empty())
    verdict.fault += "It gives no reason for its miss.";
  verdict.methods = trial.methods;
  return verdict;
}

class Tally {
 public:
  void add(std::uint64_t seed, const Scene& scene, const Verdict& verdict, double seconds) {
    const std::lock_guard lock(guard_);
    const Family& family = family_of(seed);
    const bool declined = verdict.fault.empty() && !verdict.report.converged;
    fmt::print("seed {}: {} in {}D at {:.0e}, {:.1f} s; {}; {}{}\n", seed, family.name, scene.dimension,
               scene.tolerance, seconds, fmt::join(materials_in(scene), ", "),
               fmt::join(verdict.report.methods, ", "),
               declined ? "; DECLINED: " + verdict.report.reason : "");
    std::fflush(stdout);
    ++families_[family.name].scenes;
    families_[family.name].declined += declined ? 1 : 0;
    unexpected_declines_ += declined && !family.may_decline ? 1 : 0;
    for (const std::string& method : verdict.methods) ++methods_[method];
    for (const std::string& material : materials_in(scene)) ++methods_[material];
    for (const auto& [check, excess] : verdict.excesses) {
      ++checks_[check].runs;
      checks_[check].worst = std::max(checks_[check].worst, excess);
    }
    EXPECT_EQ(verdict.fault, "") << "seed " << seed;
    if (declined || !verdict.fault.empty()) write_scene(scene, fmt::format("random-scene-{}.toml", seed));
  }

  void conclude(int scenes) {
    for (const auto& [name, count] : families_)
      fmt::print("{:>20}: {} scenes, {} declined\n", name, count.scenes, count.declined);
    for (const auto& [name, count] : checks_)
      fmt::print("{:>20}: {} checks, the worst at {:.2f}\n", name, count.runs, count.worst);
    for (const auto& [name, count] : methods_) fmt::print("{:>36}: {} scenes\n", name, count);
    if (scenes < quick_scenes) return;
    EXPECT_LE(unexpected_declines_, scenes / 50);
    for (const std::string& method : listed_methods())
      EXPECT_GT(methods_[method], 0) << method << " was never drawn";
    for (const std::string& material : all_materials)
      EXPECT_GT(methods_[material], 0) << material << " was never drawn";
    for (const Check& check : all_checks)
      EXPECT_GT(checks_[check.name].runs, 0) << check.name << " never ran";
  }

 private:
  struct FamilyCount {
    int scenes = 0;
    int declined = 0;
  };
  struct CheckCount {
    int runs = 0;
    double worst = 0;
  };

  std::mutex guard_;
  std::map<std::string, FamilyCount> families_;
  std::map<std::string, CheckCount> checks_;
  std::map<std::string, int> methods_;
  int unexpected_declines_ = 0;
};

void try_seed(std::uint64_t seed, Tally& tally) {
  const auto start = std::chrono::steady_clock::now();
  // Some take two threads, while other scenes run beside them, so that races show.
  Trial trial{
      draw_scene(seed), Dice(seed, 2), {.threads = seed % 8 == 0 ? 2 : 1, .warn = [](const std::string&) {}}};
  Verdict verdict;
  try {
    verdict = judge(trial);
  } catch (const std::exception& error) {
    const bool is_static =
        std::string_view(error.what()).find("the frequency is too low") != std::string_view::npos;
    (is_static ? verdict.report.reason : verdict.fault) = error.what();
  }
  tally.add(seed, trial.scene, verdict,
            std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

int setting_or(const char* name, int fallback) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoi(text) : fallback;
}

TEST(RandomScenes, AStarWhoseErrorComesInBurstsKeepsItsTolerance) {
  Tally tally;
  try_seed(1224, tally);
}

TEST(RandomScenes, AreRightOrSayWhyNot) {
  const int first = setting_or("ELASTRATA_FIRST_SCENE", first_quick_scene);
  const int count = setting_or("ELASTRATA_SCENES", quick_scenes);
  std::vector<int> seeds;
  for (const auto& [name, start, quick] :
       {std::tuple("ELASTRATA_PENNY_SCENES", first_penny_seed, quick_penny_scenes),
        {"ELASTRATA_GRAVEL_SCENES", first_gravel_seed, quick_gravel_scenes},
        {"ELASTRATA_GEOMETRY_SCENES", first_geometry_seed, quick_geometry_scenes},
        {"ELASTRATA_SCENES", 0, quick_scenes},
        {"ELASTRATA_PERIODIC_SCENES", first_periodic_seed, quick_periodic_scenes}}) {
    for (int scene = 0; scene < setting_or(name, count * quick / quick_scenes); ++scene)
      seeds.push_back(first + start + scene);
  }
  Tally tally;
  std::atomic<std::size_t> next = 0;
  {
    std::vector<std::jthread> workers(setting_or("ELASTRATA_WORKERS", 2));
    for (std::jthread& worker : workers) {
      worker = std::jthread([&] {
        for (std::size_t scene = next++; scene < seeds.size(); scene = next++) try_seed(seeds[scene], tally);
      });
    }
  }
  tally.conclude(count);
}

}  // namespace
}  // namespace elastrata::net
