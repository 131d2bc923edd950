#include <sys/resource.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <set>

#include "accuracy/solution_state.hpp"
#include "elastrata/io.hpp"
#include "io/results/field_parts.hpp"
#include "io/results/result_writer.hpp"
#include "io/tables/table.hpp"
#include "model/random.hpp"
#include "support/refusal.hpp"
#include "support/samples.hpp"
#include "support/scratch_folder.hpp"
#include "waves/basis.hpp"

namespace elastrata::io {
namespace {

FieldArray random_array(std::size_t sources, std::size_t points, std::size_t components, Random& random) {
  FieldArray array(sources, points, components);
  for (Complex& value : array.values) value = {random.uniform(), 1e-300 * random.uniform()};
  return array;
}

Field random_field(const Scene& scene, std::size_t points, Random& random) {
  Field field{.estimated_error = random.uniform()};
  for (const FieldPart& part : field_parts) {
    field.*part.array = random_array(scene.sources.size(), points, part.components(scene).size(), random);
  }
  return field;
}

/// Random numbers in every place of a solution.
Solution filled_solution(int dimension, double omega, bool converged = true) {
  Random random(1, static_cast<std::uint64_t>(omega));
  auto state = std::make_shared<SolutionState>();
  Scene& scene = state->scene = prepare(
      read_scene(fmt::format(ELASTRATA_SOURCE_DIR "/tests/fuzz/seeds/scene/every-key-{}d.toml", dimension)));
  const std::size_t sources = scene.sources.size();
  scene.omegas = {omega};
  state->frequency = {{omega, 0.25}, 3};
  state->report = {converged,
                   converged ? "" : "too \"close\"",
                   omega,
                   {1, 2},
                   3,
                   4,
                   5,
                   6,
                   "dense",
                   {{1, 2, NAN, {0.5}}},
                   {{"solve", 2}}};
  state->receivers = random_field(scene, scene.receivers.size(), random);
  state->grids = {random_field(scene, 6, random)};
  const std::size_t directions = scene.outputs.far_field_directions.size();
  state->far_field = {random_array(sources, directions, dimension, random),
                      random_array(sources, directions, dimension, random), std::vector(sources, 1.0),
                      std::vector(sources, 3.0)};
  state->fine.accuracy = 1e-7;
  state->fine.orders.assign(scene.particles.size(), 2);
  state->fine.outgoing =
      Matrix::Random(std::ssize(scene.particles) * testing::solid_space(dimension).coefficient_count(2),
                     std::ssize(scene.sources));
  state->fine.incoming = 2 * state->fine.outgoing;
  return Solution(state);
}

std::set<std::string> names_in(const std::filesystem::path& folder) {
  std::set<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) names.insert(entry.path().filename());
  return names;
}

TEST(Results, LoadAgainWhole) {
  for (const int dimension : {2, 3}) {
    const ScratchFolder folder;
    const std::vector solutions{filled_solution(dimension, 1), filled_solution(dimension, 2)};
    write_results(solutions, folder.path());
    EXPECT_EQ(saved_frequencies(folder.path()).at(1).omega, Complex(2, 0.25));
    const Solution solution = load_solution(folder / "result.h5", 1);
    const SolutionState& loaded = solution.state();
    const SolutionState& saved = solutions[1].state();
    for (const FieldPart& part : field_parts) {
      EXPECT_EQ((loaded.receivers.*part.array).values, (saved.receivers.*part.array).values);
      EXPECT_EQ((loaded.grids.at(0).*part.array)(1, 4, 0), (saved.grids[0].*part.array)(1, 4, 0));
    }
    EXPECT_EQ(loaded.far_field.s.values, saved.far_field.s.values);
    EXPECT_TRUE(loaded.fine.outgoing == saved.fine.outgoing && loaded.fine.incoming == saved.fine.incoming);
    EXPECT_EQ(loaded.fine.accuracy, 1e-7);
    EXPECT_EQ(report_to_json(loaded.report), report_to_json(saved.report));
    EXPECT_EQ(loaded.scene.omegas, saved.scene.omegas);
    EXPECT_EQ(loaded.scene.grids[0].name, saved.scene.grids[0].name);
    // Writing the two together would be refused if their scenes differed.
    EXPECT_NO_THROW(write_results({solutions[0], solution}, folder / "again"));
    EXPECT_TRUE(refuses([&] { load_solution(folder.path(), 2); }, {"no frequency 2"}));
  }
  const ScratchFolder folder;
  EXPECT_TRUE(refuses(
      [&] {
        write_results({filled_solution(2, 1), filled_solution(3, 1)}, folder.path());
      },
      {"solution 1"}));
}

TEST(Results, TablesAndReportFollowTheInterface) {
  const ScratchFolder folder;
  const Solution last = filled_solution(2, 2, false);
  write_results({filled_solution(2, 1), last}, folder.path());
  EXPECT_THAT(folder.read("receivers.csv"),
              ::testing::StartsWith(
                  "omega,source,receiver,x,y,total_x_re,total_x_im,total_y_re,total_y_im,scattered_x_re,"
                  "scattered_x_im,scattered_y_re,scattered_y_im,total_stress_xx_re,"));
  const Table table =
      read_table(folder / "receivers.csv",
                 {{"omega"}, {"source"}, {"receiver"}, {"y"}, {"scattered_y_im"}, {"total_pressure_re"}}, 99,
                 warn_on_standard_error, {.ignored = {"*"}});
  ASSERT_EQ(table.rows(), 16U);
  std::vector<double> row;
  for (const std::vector<double>& column : table.columns) row.push_back(column[13]);
  const Field& field = last.state().receivers;
  EXPECT_THAT(row, ::testing::ElementsAre(2, 2, 1, -0.30000000000000004, field.scattered(2, 1, 1).imag(),
                                          field.total_pressure(2, 1, 0).real()));
  const auto report = nlohmann::json::parse(folder.read("report.json"));
  EXPECT_EQ(report["format"].get<int>(), 1);
  EXPECT_FALSE(report["converged"].get<bool>());
  EXPECT_EQ(report["estimated_error"].get<double>(), 2);
  EXPECT_EQ(report["seconds"]["solve"].get<double>(), 4);
  EXPECT_TRUE(report["frequencies"][0]["converged"].get<bool>());
}

TEST(Results, ReplaceAnEarlierResultOnlyWhenWhole) {
  const ScratchFolder folder;
  write_results(filled_solution(3, 1), folder.path());
  const std::string before = folder.read("result.h5") + folder.read("receivers.csv");
  const std::set<std::string> names = names_in(folder.path());
  ResultWriter(folder.path()).add(filled_solution(2, 2));

  // A limit on file size fails writes as a full disk does.
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  rlimit unlimited{};
  getrlimit(RLIMIT_FSIZE, &unlimited);
  const Solution solution = filled_solution(2, 2);
  for (const rlim_t bytes : {0, 3000, 30'000, 50'000}) {
    const rlimit limit{bytes, unlimited.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
    bool failed = false;
    try {
      write_results(solution, folder.path());
    } catch (const std::runtime_error&) {
      failed = true;
    }
    setrlimit(RLIMIT_FSIZE, &unlimited);
    EXPECT_TRUE(failed) << bytes;
  }
  std::signal(SIGXFSZ, handler);
  EXPECT_TRUE(folder.read("result.h5") + folder.read("receivers.csv") == before);
  EXPECT_EQ(names_in(folder.path()), names);

  write_results(solution, folder.path());
  EXPECT_THAT(names_in(folder.path()), ::testing::ElementsAre("far_field.csv", "particles.csv",
                                                              "receivers.csv", "report.json", "result.h5"));
}

TEST(Results, SpareTheUsersFilesAndClearAbandonedOnes) {
  const ScratchFolder folder;
  const std::filesystem::path input = folder.write("receivers.csv", "x,y\n1,2\n");
  EXPECT_TRUE(refuses([&] { const ResultWriter writer(folder.path(), {input}); },
                      {"receivers.csv", "another output folder"}));
  EXPECT_TRUE(refuses([&] { const ResultWriter writer(input / "out"); }, {"cannot make this folder"}));
  EXPECT_TRUE(refuses([&] { StagedFiles(folder.path()).stage("../x"); }, {"name of a file"}));

  StagedFiles running(folder.path());
  const std::filesystem::path in_use = running.stage("a").parent_path().parent_path();
  const std::filesystem::path abandoned = folder / ".elastrata-partial-killed";
  create_directory(abandoned);
  for (const auto& path : {in_use, abandoned})
    last_write_time(path, last_write_time(path) - std::chrono::hours(1));
  const StagedFiles next(folder.path());
  EXPECT_TRUE(exists(in_use));
  EXPECT_FALSE(exists(abandoned));
}

TEST(Results, RefuseToLoadOtherOrDamagedFiles) {
  const ScratchFolder folder;
  const auto load = [&] { load_solution(folder.path()); };
  EXPECT_TRUE(refuses(load, {"no such file"}));
  write_results(filled_solution(2, 1), folder.path());
  resize_file(folder / "result.h5", 20'000);
  EXPECT_TRUE(refuses(load, {"cut short"}));
  SolutionState state = filled_solution(2, 1).state();
  state.fine.orders[0] = 3;
  write_results(Solution(std::make_shared<SolutionState>(state)), folder.path());
  EXPECT_TRUE(refuses(load, {"/frequencies/0/fine/outgoing"}));
  {
    const Hdf5Group later = Hdf5Group::create(folder / "result.h5");
    later.set_attribute("format", 2);
    later.add_group("scene");
  }
  EXPECT_TRUE(refuses(load, {"format 2", "upgrade"}));
}

}  // namespace
}  // namespace elastrata::io
