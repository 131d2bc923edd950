#include <algorithm>

#include "cli/commands.hpp"
#include "elastrata/solver.hpp"
#include "io/result_writer.hpp"
#include "io/scene_reader.hpp"
#include "numerics/parallel.hpp"

namespace elastrata {
namespace {

void print_summary(const Scene& scene, const Report& report, const std::string& folder, double seconds) {
  fmt::print("{} in {:.3g} s: estimated error {:.1e}, tolerance {:g}\n",
             report.converged ? "Solved" : "Tolerance NOT reached", seconds, report.estimated_error,
             scene.tolerance);
  fmt::print("  {}, {}, {}\n", counted(report.particles, "particle"),
             counted(std::ssize(scene.sources), "source"),
             counted(std::ssize(scene.omegas), "frequency", "frequencies"));
  if (report.particles > 0) {
    fmt::print("  {}, order {}, {} ({})\n", counted(report.unknowns, "unknown"), report.order,
               counted(report.iterations, "iteration"), report.strategy);
  }
  fmt::print("  Results are in {}\n", folder);
}

}  // namespace

int run_solve(const std::string& scene_file, const std::string& folder, const RunArguments& arguments) {
  Console console(arguments);
  const ThreadLimit threads(arguments.threads);
  if (folder.empty()) Subject("", "--out").refuse("the name is empty; for this folder, write --out .");
  const auto [scene, inputs] = load_scene_file(scene_file);
  if (scene.sources.empty()) {
    Subject(scene_file, "")
        .refuse("there is no [[source]], so there is nothing to solve{}",
                scene.mirror.points.empty() ? "" : "; a [mirror] is for elastrata dort");
  }
  if (scene.omegas.size() > 1) {
    // A sweep that cannot fit at its highest frequency is refused before its first.
    const Solver largest(scene, Frequency{std::ranges::max(scene.omegas)}, console.options());
    if (const auto shortage = memory_shortage(largest.estimate(), console.options()))
      throw InputError(*shortage);
  }

  ResultWriter writer(folder, inputs);
  for (std::size_t i = 0; i < scene.omegas.size(); ++i) {
    if (scene.omegas.size() > 1) console.set_task(fmt::format("frequency {}/{}", i + 1, scene.omegas.size()));
    console.show({"planning", 0});
    const Solution solution = Solver(scene, Frequency{scene.omegas[i]}, console.options()).solve();
    writer.add(solution);
  }
  const Report report = writer.commit();
  console.clear_bar();
  if (!arguments.quiet) print_summary(scene, report, folder, console.seconds());
  if (report.converged) return exit_solved;
  fmt::print(stderr, "elastrata: the tolerance was not reached: {}\n", report.reason);
  return exit_tolerance_missed;
}

}  // namespace elastrata
