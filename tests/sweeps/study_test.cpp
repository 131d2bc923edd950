#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "elastrata/solver.hpp"
#include "studies/running/countdown.hpp"
#include "support/refusal.hpp"
#include "sweeps/study_scenes.hpp"

namespace elastrata::io {
namespace {

using ::testing::DoubleEq;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::vector<double> omegas_of(const std::string& keys) { return scene_from(cavities_toml(keys)).omegas; }

TEST(Sweep, RangesIncludeTheirEnds) {
  EXPECT_THAT(omegas_of("omega = { from = 1, to = 2, count = 3 }"), ElementsAre(1, 1.5, 2));
  EXPECT_THAT(omegas_of("omega = { from = 0.1, to = 0.3, step = 0.1 }"),
              ElementsAre(0.1, DoubleEq(0.2), 0.3));
  EXPECT_THAT(omegas_of("omega = { from = 1, to = 6, step = 2 }"), ElementsAre(1, 3, 5));
  EXPECT_THAT(omegas_of("omega = { from = 1, to = 100, count = 3, spacing = 'log' }"),
              ElementsAre(1, DoubleEq(10), 100));
  EXPECT_EQ(omegas_of("frequency = { from = 1, to = 2, count = 2 }").back(), 4 * std::numbers::pi);
  EXPECT_TRUE(
      refuses([] { omegas_of("omega = { from = 2, to = 1, count = 3 }"); }, {"to is 1", "above from"}));
  EXPECT_TRUE(refuses([] { omegas_of("omega = { from = 1, to = 2, step = 1e-12 }"); }, {"frequencies"}));
}

TEST(Sweep, HoldsEachFrequencysOwnSolutionOnAnyNumberOfThreads) {
  const Scene scene = scene_from(cavities_toml("omega = [3, 1, 2, 5, 3]"));
  std::vector<Solution> solutions;
  solutions.reserve(scene.omegas.size());
  for (const double omega : scene.omegas) solutions.push_back(Solver(scene, {omega}, one_thread()).solve());
  const ScratchFolder folder;
  write_results(solutions, folder / "apart");
  for (const int threads : {1, 2}) {
    EXPECT_EQ(run_study(scene, folder / "sweep", {}, {.threads = threads}).solved, 5);
    EXPECT_EQ(folder.read("sweep/receivers.csv"), folder.read("apart/receivers.csv"));
    EXPECT_FALSE(exists(folder / "sweep/unfinished"));
  }
}

TEST(Sweep, OneFailedFrequencyLosesNoOtherAndIsTriedAgainOnResuming) {
  const Scene scene = scene_from(cavities_toml("omega = [1, 200, 2]"));
  const ScratchFolder folder;
  std::string warnings;
  Options cramped = one_thread(&warnings);
  cramped.memory = Solver(scene, Frequency{200}).estimate().memory - 1;
  const StudyReport first = run_study(scene, folder.path(), {}, cramped);
  EXPECT_EQ(first.failed, 1);
  EXPECT_FALSE(first.report.converged);
  EXPECT_THAT(warnings, HasSubstr("omega = 200 failed"));
  EXPECT_THAT(folder.read("report.json"), HasSubstr("at omega = 200: the solve failed"));
  EXPECT_THAT(folder.read("receivers.csv"), HasSubstr("\n200,0,0,0,-2.5,nan,nan"));
  EXPECT_TRUE(load_solution(folder.path(), 2).report().converged);
  EXPECT_TRUE(refuses([&] { load_solution(folder.path(), 1).evaluate({{5, 5, 0}}); }, {"the solve failed"}));

  const StudyReport second = run_study(scene, folder.path(), {.resume = true}, one_thread());
  EXPECT_EQ(second.solved, 1);
  EXPECT_TRUE(second.report.converged);

  cramped.memory = 1;
  const std::string table = folder.read("receivers.csv");
  EXPECT_TRUE(refuses([&] { run_study(scene, folder.path(), {}, cramped); }, {"budget"}));
  EXPECT_EQ(folder.read("receivers.csv"), table);
}

/// Stops once this much of the work is done, and checks that the time left was known by then.
void run_until(double fraction, const Scene& scene, const std::filesystem::path& folder) {
  Options options = one_thread();
  options.progress = [&](const Progress& progress) {
    if (progress.fraction < fraction) return;
    EXPECT_GE(progress.seconds_left, 0);
    throw Cancelled();
  };
  EXPECT_THROW(run_study(scene, folder, {}, options), Cancelled);
}

TEST(Resuming, EndsWithTheSameResultsForEachKindOfStudy) {
  const std::string time =
      "tolerance = 1e-2\ntime.duration = 12\npulse = { kind = 'ricker', frequency = 0.3 }\n";
  const std::string packings = "ensemble.packings = 3\n";
  for (const auto& [keys, table] : {std::pair{time, "/traces.csv"},
                                    {packings + "omega = [1, 2, 3]", "/ensemble.csv"},
                                    {packings + time, "/ensemble.csv"}}) {
    const Scene scene = scene_from(cavities_toml(keys));
    const ScratchFolder folder;
    const StudyReport whole = run_study(scene, folder / "whole", {}, one_thread());
    run_until(0.5, scene, folder / "parts");
    const StudyReport rest = run_study(scene, folder / "parts", {.resume = true}, one_thread());
    EXPECT_LT(rest.solved, whole.solved);
    EXPECT_EQ(rest.report.estimated_error, whole.report.estimated_error);
    EXPECT_NE(folder.read(std::string("whole") + table), "");
    EXPECT_EQ(folder.read(std::string("parts") + table), folder.read(std::string("whole") + table));
    const StudyReport again = run_study(scene, folder / "parts", {.resume = true}, one_thread());
    EXPECT_EQ(again.solved, 0);
    EXPECT_EQ(again.report.estimated_error, whole.report.estimated_error);
  }
}

TEST(Resuming, AChangedSceneIsRefusedAndADamagedSolveIsDoneAgain) {
  const Scene scene = scene_from(cavities_toml("omega = [1, 2, 3, 4]"));
  const ScratchFolder folder;
  const auto refuses_changes = [&] {
    for (void (*change)(Scene&) :
         {+[](Scene& each) { each.omegas[1] += 1e-9; }, +[](Scene& each) { each.tolerance /= 2; },
          +[](Scene& each) { each.packs[0].seed += 1; }, +[](Scene& each) { each.packings = 2; },
          +[](Scene& each) { each.receivers[1][0] += 1e-9; },
          +[](Scene& each) { each.layers[0].material.qs = 100; }}) {
      Scene changed = scene;
      change(changed);
      EXPECT_TRUE(refuses([&] { run_study(changed, folder.path(), {.resume = true}); }, {"another scene"}));
    }
  };
  run_until(0.01, scene, folder.path());
  refuses_changes();
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder.path())) {
    if (entry.is_regular_file()) resize_file(entry.path(), entry.file_size() / 2);
  }
  const Scene same = scene_from(cavities_toml("# a comment\nomega = { from = 1, to = 4, step = 1 }"));
  EXPECT_EQ(run_study(same, folder.path(), {.resume = true}, one_thread()).solved, 4);
  refuses_changes();
}

Options stopping_at(const std::string& stage) {
  Options options = one_thread();
  options.progress = [stage](const Progress& progress) {
    if (progress.stage == stage) throw Cancelled();
  };
  return options;
}

void flip_a_bit(const std::filesystem::path& path, std::mt19937& engine) {
  std::fstream file(path, std::ios::binary | std::ios::in | std::ios::out);
  const auto at = static_cast<std::streamoff>(engine() % file_size(path));
  const int byte = file.seekg(at).get();
  file.seekp(at).put(static_cast<char>(byte ^ 1 << engine() % 8));
}

std::vector<std::filesystem::path> files_below(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (entry.is_regular_file()) files.push_back(entry.path().lexically_relative(folder));
  }
  std::ranges::sort(files);
  return files;
}

TEST(Resuming, AFlippedBitInAnyFileOfAPackingCostsOnlyThatPacking) {
  std::mt19937 engine(1);
  const Scene scene = scene_from(cavities_toml("ensemble.packings = 2\nomega = [1, 2]"));
  const ScratchFolder folder;
  run_study(scene, folder / "whole", {}, one_thread());
  const Options options = stopping_at("statistics");
  EXPECT_THROW(run_study(scene, folder / "begun", {}, options), Cancelled);
  const std::vector<std::filesystem::path> files = files_below(folder / "begun");
  EXPECT_GE(files.size(), 8U);
  for (const std::filesystem::path& file : files) {
    remove_all(folder / "out");
    copy(folder / "begun", folder / "out", std::filesystem::copy_options::recursive);
    flip_a_bit(folder / "out" / file, engine);
    std::string warnings;
    EXPECT_EQ(run_study(scene, folder / "out", {.resume = true}, one_thread(&warnings)).solved, 2) << file;
    EXPECT_THAT(warnings, HasSubstr(file.parent_path().string()));
    EXPECT_EQ(files_below(folder / "out"), files_below(folder / "whole"));
    for (const std::string table : {"/ensemble.csv", "/packing-0001/receivers.csv"})
      EXPECT_EQ(folder.read("out" + table), folder.read("whole" + table));
  }
}

TEST(Resuming, ASolveWithAFlippedBitIsDoneAgain) {
  std::mt19937 engine(1);
  const Scene scene = scene_from(cavities_toml("omega = [1, 2, 3]"));
  const ScratchFolder folder;
  run_study(scene, folder / "whole", {}, one_thread());
  const Options options = stopping_at("gathering results");
  for (int round = 0; round < 6; ++round) {
    EXPECT_THROW(run_study(scene, folder / "out", {}, options), Cancelled);
    const std::filesystem::path file = files_below(folder / "out/unfinished").at(round % 3);
    flip_a_bit(folder / "out/unfinished" / file, engine);
    std::string warnings;
    EXPECT_EQ(run_study(scene, folder / "out", {.resume = true}, one_thread(&warnings)).solved, 1);
    EXPECT_THAT(warnings, HasSubstr(file.string() + ": it is damaged"));
    EXPECT_EQ(folder.read("out/receivers.csv"), folder.read("whole/receivers.csv"));
  }
}

TEST(Resuming, MendsFinishedResultsWithTheFewestSolves) {
  std::mt19937 engine(1);
  const std::string ensemble = "ensemble.packings = 3\nomega = [1, 2]";
  for (const auto& [keys, file, solves] : {std::tuple{std::string("omega = 1"), "result.h5", 1},
                                           {"omega = [1, 2]", "result.h5", 2},
                                           {ensemble, "ensemble.h5", 0},
                                           {ensemble, "packing-0001/result.h5", 2}}) {
    const Scene scene = scene_from(cavities_toml(keys));
    const ScratchFolder folder;
    run_study(scene, folder.path(), {}, one_thread());
    const std::vector<std::filesystem::path> files = files_below(folder.path());
    const auto solves_to_mend = [&] {
      std::string warnings;
      const auto solved = run_study(scene, folder.path(), {.resume = true}, one_thread(&warnings)).solved;
      EXPECT_EQ(files_below(folder.path()), files);
      return std::pair(static_cast<int>(solved), warnings.find("damaged") != std::string::npos);
    };
    flip_a_bit(folder / file, engine);
    const std::filesystem::path damaged = folder / file;
    EXPECT_TRUE(refuses([&] { saved_frequencies(damaged); }, {file, "damaged"}));
    EXPECT_EQ(solves_to_mend(), std::pair(solves, true)) << file;
    EXPECT_EQ(solves_to_mend(), std::pair(0, false)) << file;
    resize_file(folder / "report.json", 20);
    EXPECT_TRUE(solves_to_mend().second);
    EXPECT_THAT(folder.read("report.json"), HasSubstr("estimated_error"));
  }
}

TEST(Ensemble, HasTheStatisticsOfItsPackings) {
  constexpr int packings = 5;
  const Scene scene =
      scene_from(cavities_toml("omega = [2, 1]\nensemble.packings = 5\ngrid = [{ name = 'g', box = [[-2, "
                               "-2], [2, 2]], count = [7, 7] }]"));
  const ScratchFolder folder;
  ASSERT_TRUE(run_study(scene, folder.path(), {}, one_thread()).report.converged);
  std::vector<std::vector<Complex>> fields;
  for (int packing = 0; packing < packings; ++packing) {
    Scene alone = scene;
    alone.packs[0].seed = 7 + packing;
    fields.push_back(Solver(alone, {1.0}, one_thread()).solve().grids()[0].scattered.values);
    const Solution stored = load_solution(packing_folder(folder.path(), packing), 1);
    EXPECT_EQ(stored.scene().particles[0].position, prepare(alone).particles[0].position);
  }
  const Statistics<Complex> statistics = load_ensemble(folder.path(), {"scattered", 0}, 1);
  EXPECT_THAT(statistics.shape, ElementsAre(1, 7, 7, 2));
  EXPECT_LT(std::ranges::min(statistics.count), packings) << "some point should lie in a cavity";
  for (std::size_t i = 0; i < statistics.mean.size(); ++i) {
    Complex sum = 0;
    double squares = 0;
    double count = 0;
    for (const std::vector<Complex>& field : fields) {
      if (std::isnan(field[i].real())) continue;
      sum += field[i];
      squares += std::norm(field[i]);
      ++count;
    }
    const double variance = (squares - std::norm(sum) / count) / (count - 1);
    EXPECT_EQ(statistics.count[i], count);
    EXPECT_LT(std::abs(statistics.mean[i] - sum / count), 1e-14);
    EXPECT_NEAR(statistics.variance[i], variance, 1e-10 * variance);
    EXPECT_NEAR(statistics.standard_error[i], std::sqrt(variance / count), 1e-12);
  }
  EXPECT_TRUE(refuses([&] { load_ensemble(folder.path(), {"total", 1}); }, {"no field", "grid 1"}));
}

TEST(Ensemble, LeavesNothingOfAnEarlierResultButKeepsTheUsersFiles) {
  const ScratchFolder folder;
  const auto names_after = [&](const std::string& keys) {
    run_study(scene_from(cavities_toml(keys)), folder.path(), {}, one_thread());
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(folder.path()))
      names.push_back(entry.path().filename());
    std::ranges::sort(names);
    return names;
  };
  folder.write("traces.csv", "measured");
  const std::vector<std::string> single = names_after("omega = 1");
  names_after("omega = 1\nensemble.packings = 3");
  EXPECT_THAT(names_after("omega = 1\nensemble.packings = 2"),
              ElementsAre("ensemble.csv", "ensemble.h5", "packing-0000", "packing-0001", "report.json",
                          "traces.csv"));
  EXPECT_EQ(names_after("omega = 1"), single);
}

TEST(Ensemble, NeedsAPackAndSurvivesBeingWritten) {
  Scene scene =
      scene_from(cavities_toml("ensemble.packings = 2\ntime = { duration = 6, snapshots = 2 }\n"
                               "pulse = { kind = 'tone_burst', frequency = 2, cycles = 3, delay = 0.5 }"));
  const ScratchFolder folder;
  write_scene(scene, folder / "scene.toml");
  const Scene read = read_scene(folder / "scene.toml");
  EXPECT_EQ(read.packings, 2);
  const Recording recording = read.time.value_or(Recording{});
  EXPECT_THAT(recording.snapshots, ElementsAre(3, 6));
  EXPECT_EQ(recording.pulse.cycles, 3);
  EXPECT_EQ(recording.pulse.delay, 0.5);
  scene.packs.clear();
  EXPECT_TRUE(refuses([&] { run_study(scene, folder.path()); }, {"[ensemble]", "pack"}));
}

TEST(Countdown, WeighsJobsByTheirCost) {
  Countdown countdown;
  for (const double cost : {4, 3, 2, 1}) countdown.add(cost);
  EXPECT_LT(countdown.seconds_left(1, 5), 0);
  countdown.finish(4, 20, 20);
  EXPECT_DOUBLE_EQ(countdown.fraction(), 0.4);
  EXPECT_DOUBLE_EQ(countdown.seconds_left(1, 20), 30);
  EXPECT_DOUBLE_EQ(countdown.seconds_left(2, 25), 10);
}

}  // namespace
}  // namespace elastrata::io
