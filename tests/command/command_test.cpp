#include <fmt/format.h>

#include <csignal>

#include "cli/console.hpp"
#include "command/run_command.hpp"
#include "elastrata/io.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::cli {
namespace {

using ::testing::HasSubstr;

const std::string media = R"(
dimension = 2
omega = [2, 3]
layer = [{ lambda = 1, mu = 2 }]
shape.a = { kind = "disk", radius = 0.3, boundary = "free" }
shape.b = { kind = "disk", radius = 0.2, boundary = "rigid" }
source = [{ kind = "plane", direction = [1, 0], p = 1 }]
receivers.points = [[4, 1], [-3, 2]]
)";
const std::string packs = R"(particles = [
  { shape = "a", pack = { count = 2, box = [[-1, -1], [1, 1]], gap = 0.5 } },
  { shape = "b", pack = { count = 2, box = [[-1, -1], [1, 1]], gap = 0.5 } }]
)";

class CommandTest : public ::testing::Test {
 protected:
  Outcome solve(const std::string& scene, const std::string& out, std::vector<std::string> flags = {}) const {
    flags.insert(flags.begin(),
                 {"solve", folder.write("scene.toml", scene), "--out", folder / out, "--no-cache"});
    return run_command(flags);
  }

  ScratchFolder folder;
};

TEST_F(CommandTest, AnswersHelpAndRefusesBadFlags) {
  EXPECT_THAT(run_command({"--version"}).output, HasSubstr("elastrata " ELASTRATA_VERSION));
  EXPECT_THAT(run_command({"solve", "--help"}).output, HasSubstr("--threads"));
  EXPECT_EQ(run_command({"--help"}).status, 0);
  EXPECT_EQ(run_command({}).status, 2);
  EXPECT_EQ(run_command({"solve", "scene.toml"}).status, 2);
  EXPECT_EQ(solve(media, "out", {"--threads", "-1"}).status, 2);
  EXPECT_THAT(solve(media, "out", {"--memory", "lots"}).errors, HasSubstr("\"lots\" is not a size"));
  EXPECT_EQ(parse_memory("1.5GiB"), 3 << 29);
  EXPECT_EQ(parse_memory("512 mb"), 1 << 29);
  EXPECT_EQ(parse_memory("1"), 1 << 30);
}

TEST_F(CommandTest, SavesAPackingAndASolutionThatCanBeUsedAgain) {
  const Outcome first = solve(media + packs, "first", {"--quiet", "--threads", "1"});
  ASSERT_EQ(first.status, 0) << first.errors;
  EXPECT_EQ(first.output + first.errors, "");
  const Outcome second =
      solve(media + "particles = [{ file = 'first/particles.csv' }]", "second", {"--threads", "1"});
  EXPECT_THAT(second.output, HasSubstr("4 particles, 1 source, 2 frequencies"));
  EXPECT_THAT(second.errors, ::testing::Not(HasSubstr("\r")));
  EXPECT_EQ(folder.read("second/receivers.csv"), folder.read("first/receivers.csv"));

  const Solution loaded = load_solution(folder / "first", 1);
  const Complex expected = loaded.receivers().scattered(0, 1, 0);
  EXPECT_LT(std::abs(loaded.evaluate({{-3, 2, 0}}).scattered(0, 0, 0) - expected), 1e-7 * std::abs(expected));
}

TEST_F(CommandTest, MarksAMissedToleranceAndKeepsResultsFromBadInput) {
  const Outcome missed = solve("tolerance = 1e-19" + media + packs, "out");
  EXPECT_EQ(missed.status, 3);
  EXPECT_THAT(missed.errors, HasSubstr("not reached"));
  const std::string report = folder.read("out/report.json");
  EXPECT_THAT(report, HasSubstr("\"converged\": false"));
  const Outcome too_large = solve(media + packs, "out", {"--memory", "1K"});
  EXPECT_EQ(too_large.status, 2);
  EXPECT_THAT(too_large.errors, HasSubstr("memory"));
  EXPECT_EQ(solve("tolerence = 1e-3" + media, "out").status, 2);
  EXPECT_EQ(folder.read("out/report.json"), report);
  EXPECT_EQ(solve(media, "scene.toml/out").status, 2);
  EXPECT_THAT(solve("dimension = 2\nomega = 1\nlayer = [{ vp = 2, vs = 1 }]", "none").errors,
              HasSubstr("no [[source]]"));
  EXPECT_FALSE(exists(folder / "none"));
}

TEST_F(CommandTest, CheckRefusesForMemoryInTheWordsOfSolve) {
  const std::string grid = "grid = [{ name = 'all', box = [[2, 2], [3, 3]], count = [300, 300] }]\n";
  const std::string rest = media.substr(media.find("layer")) + packs;
  for (const auto& [keys, budget] :
       {std::pair{"omega = 2", "4M"},
        {"omega = [3, 2]", "4M"},
        {"omega = 2\nensemble.packings = 2", "12M"},
        {"time.duration = 9\npulse = { kind = 'ricker', frequency = 0.3 }", "12M"}}) {
    const Outcome solved =
        solve(fmt::format("dimension = 2\n{}\n{}{}", keys, grid, rest), "out", {"--memory", budget});
    const Outcome checked = run_command({"check", folder / "scene.toml", "--memory", budget, "--no-cache"});
    EXPECT_EQ(solved.status, 2) << keys;
    EXPECT_EQ(checked.status, 2) << keys;
    EXPECT_THAT(solved.errors, HasSubstr("would take at least"));
    EXPECT_EQ(checked.errors, solved.errors);
  }
}

TEST(Check, SizesTheJob) {
  const Outcome outcome = run_command({"check", case_file("site-concrete-slab.toml"), "--no-cache"});
  EXPECT_EQ(outcome.status, 0);
  for (const char* phrase : {"layer 1: P 0.168, S 0.096", "0.09 (1.12 diameters), at height -0.3",
                             "Orders: ", "Unknowns: ", "memory: "}) {
    EXPECT_THAT(outcome.output, HasSubstr(phrase));
  }
}

TEST(Check, PassesEveryExample) {
  int scenes = 0;
  for (const auto& entry : std::filesystem::directory_iterator(ELASTRATA_SOURCE_DIR "/examples")) {
    if (entry.path().extension() != ".toml") continue;
    const Outcome outcome = run_command({"check", entry.path(), "--quiet", "--no-cache"});
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    ++scenes;
  }
  EXPECT_GE(scenes, 7);
}

TEST(Console, TurnsAnInterruptIntoCancelled) {
  const auto previous = std::signal(SIGINT, SIG_DFL);
  {
    const Console console({.quiet = true});
    EXPECT_NO_THROW(console.options().progress({}));
    std::raise(SIGINT);
    EXPECT_THROW(console.options().progress({}), Cancelled);
  }
  EXPECT_EQ(std::signal(SIGINT, previous), SIG_DFL);
}

}  // namespace
}  // namespace elastrata::cli
