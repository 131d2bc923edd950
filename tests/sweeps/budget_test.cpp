#include <gmock/gmock.h>

#include <random>

#include "elastrata/solver.hpp"
#include "numerics/shortage.hpp"
#include "support/refusal.hpp"
#include "support/true_error.hpp"
#include "sweeps/study_scenes.hpp"

namespace elastrata::io {
namespace {

using ::testing::HasSubstr;

const std::string ground = R"(
  dimension = 2
  omega = 2
  tolerance = 1e-3
  layer = [{ vacuum = true }, { top = 0, vp = 2, vs = 1 }]
  source = [{ kind = "force", position = [0, 0], force = [0, 1] }, { kind = "explosion", position = [-4, -1] },
            { kind = "explosion", position = [4, -1] }]
  receivers.points = [[-3, 0], [2, 0]]
)";
const std::string disks = ground + R"(
  shape.hole = { kind = "disk", radius = 0.2, boundary = "free" }
  particles = [{ shape = "hole", pack = { count = 50, box = [[-3, -6.5], [3, -0.5]], gap = 0.2 } }]
  grid = [{ name = "all", box = [[-4, -7], [4, 0]], count = [60, 60] }]
)";
const std::string cracks = ground + R"(
  shape.crack = { kind = "crack", length = 1 }
  shape.square = { kind = "polygon", vertices = [[-0.3, -0.3], [0.3, -0.3], [0.3, 0.3], [-0.3, 0.3]], boundary = "free" }
  particles = [{ shape = "crack", pack = { count = 8, box = [[-1.5, -3.5], [1.5, -0.5]], outlines = true } },
               { shape = "square", positions = [[3, -3]] }]
)";

// Memory runs out at a different place for each budget, and whatever goes on from there must be whole.
TEST(Budget, AnyGivesTheRightAnswerOrSaysThatItCannot) {
  std::mt19937 engine(1);
  for (const std::string& text : {disks, cracks}) {
    const Scene scene = scene_from(text);
    const Solution roomy = Solver(scene).solve();
    const Estimate size = Solver(scene).estimate();
    const double range = static_cast<double>(size.peak_memory) / static_cast<double>(size.memory);
    constexpr int budgets = 8;
    for (int k = 0; k < budgets; ++k) {
      const double budget = static_cast<double>(size.memory) *
                            std::pow(range, (k + std::uniform_real_distribution()(engine)) / budgets);
      const MemoryAccount account(HUGE_VAL);
      bool is_solved = false;
      try {
        const Solution tight =
            Solver(scene, {.threads = 1 + k % 3, .memory = static_cast<std::int64_t>(budget)}).solve();
        is_solved = tight.report().converged;
        if (is_solved) {
          EXPECT_LT(testing::true_error(tight.receivers(), roomy.receivers(), 1e-3), 2e-3) << budget;
          for (const Field& grid : tight.grids())
            EXPECT_LT(testing::true_error(grid, roomy.grids()[0], 1e-3), 2e-3) << budget;
        } else {
          EXPECT_THAT(tight.report().reason, HasSubstr("memory"));
        }
      } catch (const MemoryShortage& error) {
        EXPECT_THAT(error.what(), HasSubstr("in its stage"));
      }
      EXPECT_LT(account.peak(), 1.1 * budget);
      // The least budget is for two steps, and these scenes may take three.
      EXPECT_TRUE(is_solved || budget < 2.5 * static_cast<double>(size.memory)) << budget;
    }
  }
}

TEST(Budget, TheForecastIsNearWhatIsCounted) {
  for (const std::string& text : {disks, cracks}) {
    Solver solver(scene_from(text), {.threads = 2});
    const Estimate size = solver.estimate();
    const MemoryAccount account(HUGE_VAL);
    solver.solve();
    EXPECT_LT(static_cast<double>(size.memory), account.peak());
    EXPECT_LT(std::abs(std::log2(static_cast<double>(size.peak_memory) / account.peak())), 1)
        << size.peak_memory << " for " << account.peak();
  }
}

TEST(Budget, SolvesTakeTurnsWhereTwoDoNotFit) {
  const Scene scene = scene_from(cavities_toml(R"(omega = 2
    tolerance = 1e-3
    ensemble.packings = 4
    grid = [{ name = "all", box = [[-3, -3], [3, 2]], count = [200, 200] }])"));
  const ScratchFolder folder;
  EXPECT_TRUE(refuses([&] { run_study(scene, folder / "none", {}, {.memory = 5 << 20}); },
                      {"[ensemble]", "budget is 5 MiB"}));
  EXPECT_FALSE(exists(folder / "none"));
  const MemoryAccount account(HUGE_VAL);
  const StudyReport outcome = run_study(scene, folder / "tight", {}, {.threads = 2, .memory = 9 << 20});
  EXPECT_EQ(outcome.solved, 4);
  EXPECT_TRUE(outcome.report.converged) << outcome.report.reason;
  EXPECT_LT(account.peak(), 1.1 * (9 << 20));
}

}  // namespace
}  // namespace elastrata::io
