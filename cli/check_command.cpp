#include <algorithm>
#include <optional>

#include "cli/commands.hpp"
#include "elastrata/io.hpp"
#include "elastrata/solver.hpp"
#include "io/scene/scene_reader.hpp"
#include "model/placed_shape.hpp"
#include "model/wavelengths.hpp"
#include "numerics/machine_limits.hpp"
#include "numerics/monitor.hpp"
#include "numerics/shortage.hpp"
#include "studies/footprint.hpp"
#include "studies/forecast.hpp"
#include "studies/refusals.hpp"

namespace elastrata::cli {
namespace {

void print_contents(const Scene& scene) {
  auto grid_points = std::int64_t{0};
  for (const Grid& grid : scene.grids) grid_points += grid.count[0] * grid.count[1] * grid.count[2];
  fmt::print("{}D scene{}: {}, {}, {}, {}, {}; tolerance {:g}\n", scene.dimension,
             scene.motion == Motion::sh ? " of SH motion" : "", counted(std::ssize(scene.layers), "layer"),
             counted(std::ssize(scene.particles), "particle"), counted(std::ssize(scene.sources), "source"),
             counted(std::ssize(scene.receivers), "receiver"), counted(grid_points, "grid point"),
             scene.tolerance);
}

void print_study(const Study& study) {
  if (study.is_ensemble())
    fmt::print("Ensemble: {}, of which the first is checked here\n", counted(study.packings(), "packing"));
  if (const TimePlan* plan = study.time_plan()) {
    const std::vector<double> tolerances = plan->tolerances({});
    fmt::print("Time: traces of {} samples, from {} solved to {:.0e} at the finest\n",
               plan->trace_times().size(), counted(std::ssize(tolerances), "frequency", "frequencies"),
               std::ranges::min(tolerances));
  }
}

void print_wavelengths(const Scene& scene, const EnclosingBalls& balls, double omega) {
  fmt::print("Wavelengths at omega = {:.6g} (frequency {:.6g}){}:\n", omega, omega / (2 * pi),
             scene.omegas.size() > 1 ? fmt::format(", the highest of {}", scene.omegas.size()) : "");
  for (std::size_t i = 0; i < scene.layers.size(); ++i) {
    const Material& material = scene.layers[i].material;
    const std::string shear =
        material.mu > 0 ? fmt::format("S {:.4g}", 2 * pi * s_speed(material) / omega) : "fluid";
    fmt::print(
        "  layer {}: {}\n", i,
        material.vacuum ? "vacuum" : fmt::format("P {:.4g}, {}", 2 * pi * p_speed(material) / omega, shear));
  }
  const double shortest = shortest_wavelength(scene, omega);
  const double extent = scene_extent(scene, balls);
  fmt::print("Extent: {:.4g}, which is {:.3g} of the shortest wavelength\n", extent, extent / shortest);
  if (balls.radii.empty()) return;
  const auto [least, most] = std::ranges::minmax(balls.radii);
  fmt::print("Enclosing diameters: {:.4g} to {:.4g}, which is {:.3g} to {:.3g} of it\n", 2 * least, 2 * most,
             2 * least / shortest, 2 * most / shortest);
}

void print_gaps(const Scene& scene, const EnclosingBalls& balls) {
  const std::vector<bool> is_close =
      find_close_particles(scene, make_geometries(scene), balls, {balls.centres, balls.radii});
  if (const auto count = std::ranges::count(is_close, true); count > 0)
    fmt::print("Cracks, close or crossing particles, solved by their boundaries: {}\n", count);
  if (const Gap gap = smallest_particle_gap(balls); gap.particle >= 0 && gap.relative >= touching) {
    fmt::print("Smallest gap between particles, for their size: {:.4g} ({:.3g} diameters)\n  {}\n  {}\n",
               gap.width, gap.relative, describe_particle(scene, gap.particle),
               describe_particle(scene, gap.other));
  }
  if (const Gap gap = smallest_interface_gap(scene, balls); gap.particle >= 0 && gap.relative >= touching) {
    fmt::print("Smallest gap to an interface, for its size: {:.4g} ({:.3g} diameters), at height {}\n  {}\n",
               gap.width, gap.relative, scene.layers[gap.other].top, describe_particle(scene, gap.particle));
  }
}

void print_memory(const StudyFootprint& footprint, const Monitor& monitor) {
  const double budget = monitor.memory_budget();
  fmt::print("Estimated memory: {}, with {} for the program; the least budget is about {}\n",
             describe_bytes(program_bytes + footprint.peak(thread_count(), budget)),
             describe_bytes(program_bytes), describe_bytes(footprint.least()));
}

}  // namespace

int run_check(const std::string& scene_file, const RunArguments& arguments) {
  Console console(arguments);
  console.hide_progress();
  Scene given = read_scene_file(scene_file, console.options().warn, true).scene;
  if (given.omegas.empty() && !given.time) {
    const Scene lattice = prepare(std::move(given));
    if (arguments.quiet) return exit_solved;
    print_contents(lattice);
    fmt::print("It has no frequency, so it is for elastrata bands\n");
    return exit_solved;
  }
  const Study study(given);
  const Scene& scene = study.scene();
  const Job highest = study.highest_job();
  const double omega = highest.frequency.omega.real();
  if (!arguments.quiet) {
    const EnclosingBalls balls(scene, make_geometries(scene));
    print_contents(scene);
    print_study(study);
    print_wavelengths(scene, balls, omega);
    print_gaps(scene, balls);
    std::fflush(stdout);
  }
  const StudyFootprint footprint = check_solvable(study, scene_file, console.options());
  const Monitor monitor(console.options());
  if (!arguments.quiet) {
    const Estimate& estimate = footprint.largest_solve();
    fmt::print("Orders: {} to {}, before refinement\nUnknowns: {}\n", estimate.lowest_order,
               estimate.highest_order, estimate.unknowns);
    print_memory(footprint, monitor);
    std::fflush(stdout);
  }
  footprint.require_room(monitor);
  if (footprint.least() > monitor.memory_budget())
    monitor.warn("the highest frequencies do not fit in the memory budget, so their solves will fail");
  if (arguments.quiet) return exit_solved;
  const std::optional<TimeForecast> time =
      scene.sources.empty() ? std::nullopt : forecast_time(study, console.options());
  if (time)
    fmt::print("Estimated time: {} {}\n", time->is_lower_bound ? "more than" : "about",
               describe_seconds(time->seconds));
  return exit_solved;
}

}  // namespace elastrata::cli
