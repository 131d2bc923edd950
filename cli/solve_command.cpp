#include "cli/commands.hpp"
#include "io/results/saved_work.hpp"
#include "io/results/study_folder.hpp"
#include "io/scene/scene_reader.hpp"
#include "studies/refusals.hpp"
#include "studies/running/follower.hpp"

namespace elastrata::cli {
namespace {

void print_undefined(const Report& report) {
  const std::map<std::string, const char*> phrases{
      {"vacuum", "in the vacuum, where there is no field"},
      {"cavity", "inside a cavity, where there is no field"},
      {"source", "at a point source or on an immersed element, where the total field has no value"},
      {"stress_in_rigid", "inside a rigid particle, where the stress is not determined"},
      {"stress_at_edge", "on a corner, an edge or a transducer, where the stress jumps or is unbounded"},
      {"corner_in_fluid", "on a corner or an edge in a fluid, where the displacement is unbounded"},
      {"far_field", "into the vacuum or along the layers, where there is no far field"},
      {"overflow", "where a number overflowed"}};
  for (const auto& [reason, count] : report.undefined_points) {
    const auto phrase = phrases.find(reason);
    fmt::print("  Undefined (nan): {} {}\n", counted(count, reason == "far_field" ? "direction" : "point"),
               phrase != phrases.end() ? phrase->second : reason.c_str());
  }
}

void print_summary(const Study& study, const StudyReport& outcome, const std::string& folder,
                   double seconds) {
  const Scene& scene = study.scene();
  const Report& report = outcome.report;
  fmt::print("{} in {:.3g} s: estimated error {:.1e}, tolerance {:g}\n",
             report.converged ? "Solved" : "Tolerance NOT reached", seconds, report.estimated_error,
             scene.tolerance);
  fmt::print("  {}, {}, {}{}\n", counted(report.particles, "particle"),
             counted(std::ssize(scene.sources), "source"),
             scene.time ? "time traces" : counted(std::ssize(scene.omegas), "frequency", "frequencies"),
             study.is_ensemble() ? ", " + counted(study.packings(), "packing") : "");
  if (report.particles > 0) {
    fmt::print("  {}, order {}, {} ({})\n", counted(report.unknowns, "unknown"), report.order,
               counted(report.iterations, "iteration"), report.strategy);
  }
  if (outcome.solved != 1 || scene.omegas.size() != 1) {
    fmt::print("  {} in this run{}\n", counted(outcome.solved, "solve"),
               outcome.solved_by_others > 0 ? fmt::format(", {} of them on {}", outcome.solved_by_others,
                                                          counted(outcome.ranks - 1, "other rank"))
                                            : "");
  }
  print_undefined(report);
  fmt::print("  Results are in {}\n", folder);
}

void mention_saved_work(const Study& study, const std::string& folder) {
  if (!SavedWork(folder, fingerprint_of(study)).exists()) return;
  fmt::print(stderr, "elastrata: the finished solves are saved in {}; add --resume to do the rest\n", folder);
}

}  // namespace

int run_solve(const std::string& scene_file, const std::string& folder, const StudyOptions& study_options,
              RunArguments arguments) {
  const bool follows = study_options.mpi && launch_of_process().rank > 0;
  arguments.quiet = arguments.quiet || follows;
  Console console(arguments);
  if (folder.empty()) Subject("", "--out").refuse("the name is empty; for this folder, write --out .");
  const auto [scene, inputs] =
      read_scene_file(scene_file, follows ? [](const std::string&) {} : console.options().warn);
  const Study study(scene);
  check_has_sources(study, scene_file);

  StudyReport outcome;
  try {
    outcome = run_study(study, folder, inputs, study_options, console.options());
  } catch (const LeaderStopped&) {
    return exit_solved;  // Rank 0 gives the cause and the exit status, and must not be killed before it has.
  } catch (...) {
    console.clear_bar();
    mention_saved_work(study, folder);
    throw;
  }
  console.clear_bar();
  if (follows) return exit_solved;
  if (!arguments.quiet) print_summary(study, outcome, folder, console.seconds());
  if (outcome.report.converged) return exit_solved;
  fmt::print(stderr, "elastrata: the tolerance was not reached: {}\n", outcome.report.reason);
  if (outcome.failed > 0) mention_saved_work(study, folder);
  return exit_tolerance_missed;
}

}  // namespace elastrata::cli
