// Whole solves against the time of one dense LU, each checked apart from the fast path.
//   bench_scenes [--full] [NAME or SCENE.toml ...]
//   bench_scenes FOLDER     checks the stored results of a job whose first two sources are forces
//   bench_scenes --lu

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <functional>

#include "elastrata/io.hpp"
#include "elastrata/solver.hpp"
#include "model/random.hpp"
#include "numerics/blas.hpp"
#include "numerics/machine_limits.hpp"
#include "numerics/parallel.hpp"
#include "numerics/process.hpp"
#include "support/verification.hpp"
#include "timing.hpp"

namespace elastrata::accuracy {
namespace {

struct SceneRow {
  std::string name;
  std::string file;
  bool quick = false;
  std::function<void(Scene&)> change{};
  int threads = 0;
};

void use_64_sources(Scene& scene) {
  scene.sources.clear();
  for (int k = 0; k < 64; ++k)
    scene.sources.push_back({.position = {-6.3 + 0.2 * k, 3}, .force = {std::cos(k), std::sin(k)}});
}

void loosen(Scene& scene) { scene.tolerance = 1e-4; }

void add_grid(Scene& scene) {
  loosen(scene);
  scene.grids = {{"field", {{-8, -14}, {8, 2}}, {1000, 1000, 1}}};
}

std::function<void(Scene&)> at_omega_over_pi(double ratio) {
  return [ratio](Scene& scene) {
    loosen(scene);
    scene.omegas = {ratio * pi};
  };
}

/// Shrinks a packed square or cube towards the middle of its top, and keeps it as full.
std::function<void(Scene&)> cropped_to(int count) {
  return [count](Scene& scene) {
    Pack& pack = scene.packs.front();
    const double ratio = std::pow(count / static_cast<double>(pack.count), 1.0 / scene.dimension);
    const Vector3 top = pack.box.high[scene.dimension - 1] * Vector3::Unit(scene.dimension - 1);
    for (Point* corner : {&pack.box.low, &pack.box.high})
      *corner = to_point(top + ratio * (to_vector(*corner) - top));
    pack.count = count;
  };
}

/// Layers of 0.15 m, whose speeds rise with depth and scatter by a tenth, as a sonic log's do.
std::function<void(Scene&)> as_well_log(int count) {
  return [count](Scene& scene) {
    Random random(1, 0);
    scene.layers.resize(1);
    for (int layer = 0; layer < count; ++layer) {
      const double shear = (250 + 1000 * std::sqrt(layer / 3000.0)) * random.uniform(0.9, 1.1);
      scene.layers.push_back({{2 * 1800 * square(shear), 1800 * square(shear), 1800}, -0.15 * layer});
    }
  };
}

void coat_grains(Scene& scene) {
  scene.shapes.push_back(scene.shapes[0]);
  scene.shapes[1].name = "core";
  scene.shapes[1].radius *= 0.8;
  scene.shapes[0].material = {1.5, 0.5, 1.1, 30, 30};
  scene.shapes[0].core = 1;
}

/// Its sound is as slow as the shear waves were.
void flood_grains(Scene& scene) {
  Material& host = scene.layers.back().material;
  host = {host.mu, 0, host.density, host.qp};
}

void move_out_of_plane(Scene& scene) {
  scene.motion = Motion::sh;
  scene.sources = {{.position = scene.sources[0].position, .force = {0, 0, 1}}};
}

std::vector<SceneRow> scene_rows() {
  const auto shared = [](const std::string& name, bool quick) {
    return SceneRow{name, "tests/cases/" + name + ".toml", quick};
  };
  const auto own = [](const std::string& name) {
    return SceneRow{name, "benchmarks/scenes/" + name + ".toml"};
  };
  const SceneRow starfish = shared("2d-400-starfish-free-4pi", true);
  const SceneRow grains = shared("scale-10000-grains-probed", false);
  const SceneRow disks = own("disks-100000");
  const SceneRow spheres = own("spheres-10000");
  const SceneRow rods = own("grains-2000");
  const SceneRow gradient = shared("faults/gradient-200-layers", true);
  return {shared("2d-400-starfish-free-4pi-order5", true),
          starfish,
          shared("2d-400-starfish-rigid-2pi", true),
          shared("2d-400-pears-free-2pi", true),
          shared("2d-400-pears-rigid-4pi", true),
          shared("3d-27-spheres-probed", true),
          shared("3d-100-spheres", true),
          shared("3d-100-spheres-probed", true),
          {"400-with-64-sources", starfish.file, false, use_64_sources},
          {"400-at-1e-4", starfish.file, true, loosen},
          {"400-at-1e-4-with-grid", starfish.file, true, add_grid},
          {"400-at-pi", starfish.file, false, at_omega_over_pi(1)},
          {"400-at-8pi", starfish.file, false, at_omega_over_pi(8)},
          {"400-at-16pi", starfish.file, false, at_omega_over_pi(16)},
          {"400-at-32pi", starfish.file, false, at_omega_over_pi(32)},
          grains,
          {"10000-grains-on-one-thread", grains.file, false, {}, 1},
          own("band-10000"),
          {"disks-1000", disks.file, false, cropped_to(1000)},
          {"disks-10000", disks.file, false, cropped_to(10'000)},
          disks,
          own("slab-2000"),
          rods,
          {"grains-2000-coated", rods.file, false, coat_grains},
          {"grains-2000-in-a-fluid", rods.file, false, flood_grains},
          {"grains-2000-sh", rods.file, false, move_out_of_plane},
          own("cracks-2000"),
          own("ellipses-2000"),
          own("spheroids-200"),
          shared("scale-1000-spheres-probed", false),
          {"spheres-100", spheres.file, false, cropped_to(100)},
          {"spheres-1000", spheres.file, false, cropped_to(1000)},
          spheres,
          own("cavities-5000-in-a-plate"),
          gradient,
          {"well-log-300", gradient.file, false, as_well_log(300)},
          {"well-log-1000", gradient.file, false, as_well_log(1000)},
          {"well-log-3000", gradient.file, false, as_well_log(3000)},
          shared("faults/thin-foil-3d", true),
          own("force-on-corner"),
          own("force-beside-ellipsoid"),
          {"200-ellipsoids", "examples/200-ellipsoids.toml"}};
}

void run_row(const SceneRow& row, double lu) {
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / fmt::format("elastrata-bench-{}", getpid());
  std::unique_ptr<Solver> solver;
  std::unique_ptr<Solution> solution;
  const double seconds = seconds_of([&] {
    Scene scene = read_scene(std::filesystem::path(ELASTRATA_SOURCE_DIR) / row.file);
    if (row.change) row.change(scene);
    solver = std::make_unique<Solver>(std::move(scene), Options{.threads = row.threads});
    solution = std::make_unique<Solution>(solver->solve());
    write_results(*solution, folder);
  });
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  std::filesystem::remove_all(folder);
  const Report& report = solution->report();
  const double unchecked = std::numeric_limits<double>::quiet_NaN();
  const bool has_residual = report.particles > 8 && !report.methods.contains("particles: boundary elements");
  const double residual = has_residual ? sampled_residual(*solution, 8) : unchecked;
  const double reciprocity = report.particles > 0 ? reciprocity_error(*solver, *solution) : unchecked;
  fmt::print("| {} | {:.2f} | {:.3f} | {:.2f} | {} | {} | {:.0e} | {:.0e} | {:.0e} | {:.0e} | {} |\n",
             row.name, seconds, seconds / lu, static_cast<double>(usage.ru_maxrss) / (1 << 20),
             report.unknowns, report.iterations, solution->scene().tolerance, report.estimated_error,
             residual, reciprocity, report.strategy);
  if (!report.converged) throw std::runtime_error(report.reason);
  const double tolerance = solution->scene().tolerance;
  if ((has_residual && !(residual <= tolerance)) || (report.particles > 0 && !(reciprocity <= 2 * tolerance)))
    throw std::runtime_error("the checks exceed the tolerance");
}

/// Between the first two sources, which are forces.
double stored_reciprocity_error(const Solution& solution) {
  const Scene& scene = solution.scene();
  const Field field = solution.evaluate({scene.sources[1].position, scene.sources[0].position});
  std::array<Complex, 2> works{};
  for (std::size_t k = 0; k < 2; ++k) {
    for (int axis = 0; axis < scene.dimension; ++axis)
      works[k] += scene.sources[1 - k].force[axis] * field.scattered(k, k, axis);
  }
  return std::abs(works[0] / works[1] - 1.0);
}

int check_stored(const std::filesystem::path& folder) {
  const Solution solution = load_solution(folder);
  const Scene& scene = solution.scene();
  const double residual = sampled_residual(solution, 8);
  fmt::print("Direct residual {:.0e}\n", residual);
  if (!(residual <= scene.tolerance)) return 1;
  if (scene.sources.size() < 2) {
    fmt::print("Reciprocity is not checked: it takes two sources\n");
    return 0;
  }
  const double reciprocity = stored_reciprocity_error(solution);
  fmt::print("Reciprocity {:.0e}\n", reciprocity);
  return reciprocity <= 2 * scene.tolerance ? 0 : 1;
}

/// In a process of its own, so that its peak memory is its own. Returns whether it succeeded.
bool in_own_process(const std::function<void()>& work) {
  std::fflush(stdout);
  if (const pid_t child = fork(); child != 0) {
    int status = 1;
    waitpid(child, &status, 0);
    return status == 0;
  }
  int status = 0;
  try {
    work();
  } catch (const std::exception& error) {
    fmt::print("FAILED: {}\n", error.what());
    status = 1;
  }
  std::fflush(stdout);
  _exit(status);
}

int run_scene_rows(const std::vector<std::string>& arguments) {
  const auto given = [&](const std::string& word) {
    return std::find(arguments.begin(), arguments.end(), word) != arguments.end();
  };
  if (given("--lu")) {
    fmt::print("{}\n", seconds_per_lu());
    return 0;
  }
  if (arguments.size() == 1 && std::filesystem::is_directory(arguments[0])) return check_stored(arguments[0]);
  std::vector<SceneRow> rows = scene_rows();
  std::erase_if(rows, [&](const SceneRow& row) {
    return !(given("--full") || given(row.name) || (arguments.empty() && row.quick));
  });
  for (const std::string& argument : arguments) {
    if (argument.ends_with(".toml")) rows.push_back({argument, std::filesystem::absolute(argument)});
  }
  if (rows.empty()) {
    fmt::print("Give --full, scene files, or any of:\n");
    for (const SceneRow& row : scene_rows()) fmt::print("  {}\n", row.name);
    return 2;
  }
  auto* lu = static_cast<double*>(
      mmap(nullptr, sizeof(double), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  bool all_hold = in_own_process([&] { *lu = seconds_per_lu(); });
  fmt::print(
      "One LU takes {:.1f} s.\n\n| Scene | Seconds | LU | GiB | Unknowns | Iterations | Tolerance | Estimate "
      "| Direct residual | "
      "Reciprocity | Strategy |\n|---|---|---|---|---|---|---|---|---|---|---|\n",
      *lu);
  for (const SceneRow& row : rows) all_hold &= in_own_process([&] { run_row(row, *lu); });
  return all_hold ? 0 : 1;
}

}  // namespace
}  // namespace elastrata::accuracy

int main(int argc, char** argv) {
  elastrata::numerics::keep_freed_memory(elastrata::numerics::default_memory_budget(),
                                         elastrata::numerics::thread_count());
  return elastrata::accuracy::run_scene_rows({argv + 1, argv + argc});
}
