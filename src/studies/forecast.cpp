#include "studies/forecast.hpp"

#include <chrono>
#include <set>

#include "bodies/discretiser.hpp"
#include "elastrata/solver.hpp"
#include "model/arrays.hpp"
#include "model/field_layout.hpp"
#include "model/particle_layout.hpp"
#include "model/placed_shape.hpp"
#include "studies/time/synthesis.hpp"

namespace elastrata::studies {
namespace {

/// A sample has at most so many of each.
constexpr std::size_t sampled_particles(int dimension) { return dimension == 2 ? 250 : 80; }
constexpr std::size_t sampled_sources = 16;
constexpr std::size_t sampled_kinds = 2;
constexpr double sampled_points = 20'000;
constexpr double longest_sampling = 6;

/// The powers of each ratio that the time grows by. `benchmarks/jobs` prints each forecast beside the time
/// taken.
constexpr double particle_power(int dimension) { return dimension == 2 ? 1.15 : 1.5; }
constexpr double shared_work_power = 0.75;
constexpr double second_step_share = 0.5;
constexpr double seconds_to_save_a_solve = 0.002;
constexpr double seconds_to_write_a_byte = 1e-8;

double grid_size(const Grid& grid) {
  return static_cast<double>(grid.count[0] * grid.count[1] * grid.count[2]);
}

double point_count(const Scene& scene) {
  auto count = static_cast<double>(scene.receivers.size());
  for (const Grid& grid : scene.grids) count += grid_size(grid);
  return count;
}

template <typename Item>
void thin_out(std::vector<Item>& items, std::size_t most) {
  if (items.size() <= most) return;
  for (std::size_t k = 0; k < most; ++k) items[k] = items[k * items.size() / most];
  items.resize(most);
}

double costly_bodies(const Scene& scene, const Job& job) {
  const Setting setting(scene, job.frequency);
  Monitor monitor({});
  ScattererStore store;
  return make_discretiser(setting, scene.sources, monitor, store)->forecast(0).costly_bodies;
}

/// A part of the scene as dense as the whole. Shapes that know their own time become round, and so do those
/// beyond a few.
Scene sample_of(Scene scene) {
  if (const std::size_t most = sampled_particles(scene.dimension); scene.particles.size() > most) {
    const auto height = [&](const Particle& particle) { return particle.position[scene.dimension - 1]; };
    const Vector3 top = to_vector(std::ranges::max(scene.particles, {}, height).position);
    std::ranges::stable_sort(scene.particles, {}, [&](const Particle& particle) {
      return (to_vector(particle.position) - top).norm();
    });
    scene.particles.resize(most);
  }
  const auto geometries = make_geometries(scene);
  const auto shapes = static_cast<int>(scene.shapes.size());
  for (int index = 0; index < shapes; ++index) {
    const Shape& shape = scene.shapes[index];
    scene.shapes.push_back({.name = "round " + std::to_string(index),
                            .kind = scene.dimension == 2 ? ShapeKind::disk : ShapeKind::sphere,
                            .boundary = shape.boundary,
                            .radius = geometries[index]->enclosing_radius(),
                            .material = shape.material});
  }
  std::set<std::pair<int, double>> kept;
  const EnclosingBalls balls(scene, geometries);
  const std::vector<bool> is_close =
      find_close_particles(scene, geometries, balls, {balls.centres, balls.radii});
  // Round stand-ins would overlap what is close to them.
  for (Particle& particle :
       std::span(scene.particles).first(std::ranges::count(is_close, true) > 0 ? 0 : is_close.size())) {
    const ShapeKind kind = governing_kind(scene.shapes, particle.shape);
    if (is_round(kind) || scene.method == Method::direct) continue;
    if (kept.size() < sampled_kinds && !method_for(kind).forecasts_seconds)
      kept.emplace(particle.shape, particle.scale);
    if (!kept.contains({particle.shape, particle.scale})) particle.shape += shapes;
  }
  if (scene.array)
    scene.array->stops =
        std::min(scene.array->stops, 1 + static_cast<int>(sampled_sources) / element_count(*scene.array));
  thin_out(scene.sources, sampled_sources);
  thin_out(scene.receivers, static_cast<std::size_t>(sampled_points));
  const double share = std::min(1.0, sampled_points / std::max(1.0, point_count(scene)));
  for (Grid& grid : scene.grids) {
    const auto axes =
        static_cast<double>(std::ranges::count_if(grid.count, [](auto count) { return count > 1; }));
    for (auto& count : grid.count) {
      if (count > 1)
        count =
            std::max<std::int64_t>(2, std::llround(static_cast<double>(count) * std::pow(share, 1 / axes)));
    }
  }
  return scene;
}

/// For the first two steps, on two threads.
double seconds_of_known_shapes(const Scene& scene, const Job& job) {
  const Setting setting(scene, job.frequency);
  double seconds = 0;
  for (const ParticleKind& kind : setting.kinds) {
    const auto forecast = kind.method->forecast;
    for (int step = 0; step < 2 && kind.method->forecasts_seconds; ++step)
      seconds += forecast(setting.shape_of(kind), setting.context_of(kind), {2, job.tolerance, step}).seconds;
  }
  return seconds;
}

double scaled_up(const Report& report, const Scene& sample, const Scene& whole, const Job& job) {
  const auto ratio = [](auto all, auto some) {
    return some == 0 ? 1 : static_cast<double>(all) / static_cast<double>(some);
  };
  const double particles = ratio(whole.particles.size(), sample.particles.size());
  const double sources = ratio(whole.sources.size(), sample.sources.size());
  const double points = std::max(1.0, point_count(whole)) / std::max(1.0, point_count(sample));
  const double coupled = std::pow(particles, particle_power(whole.dimension));
  const auto growth_of = [&](const std::string& stage) {
    if (stage == "plan") return particles;
    if (stage == "scattering matrices") return ratio(costly_bodies(whole, job), costly_bodies(sample, job));
    if (stage == "fields") return std::pow(std::max(particles, points) * sources, shared_work_power);
    if (stage == "sources") return std::pow(particles * sources, shared_work_power);
    return stage == "iterations" ? coupled * std::pow(sources, shared_work_power) : coupled;
  };
  double seconds = 0;
  for (const auto& [stage, own] : report.seconds) {
    seconds += own * growth_of(stage);
  }
  return seconds;
}

}  // namespace

std::optional<TimeForecast> forecast_time(const Study& study, const Options& options) {
  std::vector<Job> jobs = study.jobs(0);
  const double solves = static_cast<double>(jobs.size()) * static_cast<double>(study.packings());
  std::ranges::sort(jobs, {}, [](const Job& job) { return job.frequency.omega.real(); });
  const std::size_t count = std::min<std::size_t>(jobs.size(), 3);
  // Many solves run side by side.
  const int side_by_side = solves >= 4 ? static_cast<int>(std::min<double>(thread_count(), solves / 2)) : 1;
  const int threads = thread_count() / side_by_side;
  const Scene whole = study.place(0);
  Scene sample = sample_of(whole);
  TimeForecast forecast;
  for (std::size_t k = 0; k < count; ++k) {
    const Job& job = jobs[(2 * k + 1) * jobs.size() / (2 * count)];
    const auto start = std::chrono::steady_clock::now();
    const double allowed = longest_sampling / static_cast<double>(count);
    const auto elapsed = [&] {
      return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    };
    const auto watch = [&](const Progress&) {
      if (options.progress) options.progress({"timing a sample"});
      if (elapsed() > allowed) throw Cancelled();
    };
    double seconds = 0;
    try {
      sample.tolerance = job.tolerance;
      const Solution solution =
          Solver(sample, job.frequency, {threads, options.memory, "", watch, [](const std::string&) {}})
              .solve();
      // The sample is always refined, and a job only as often as its recording asks.
      const double share = 1 - second_step_share *
                                   static_cast<double>(std::ranges::count(jobs, false, &Job::is_refined)) /
                                   static_cast<double>(jobs.size());
      seconds = share * scaled_up(solution.report(), solution.scene(), whole, job) +
                seconds_of_known_shapes(whole, job) * 2 / threads;
    } catch (const Cancelled&) {
      if (elapsed() <= allowed) throw;
      forecast.is_lower_bound = true;
      seconds = scaled_up({.seconds = {{"iterations", allowed}}}, sample, whole, job);
    } catch (const std::bad_alloc&) {
      return {};
    } catch (const std::runtime_error&) {
      return {};
    }
    forecast.seconds +=
        (seconds / side_by_side + seconds_to_save_a_solve) * solves / static_cast<double>(count);
  }
  const double bytes =
      study.time_plan() != nullptr
          ? synthesis_bytes(study.scene(), *study.time_plan()) * static_cast<double>(study.packings())
          : solves * point_count(whole) * static_cast<double>(whole.sources.size()) * field_bytes(whole);
  forecast.seconds += seconds_to_write_a_byte * bytes;
  return forecast;
}

}  // namespace elastrata::studies
