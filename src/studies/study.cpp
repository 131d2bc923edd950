#include "studies/study.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "accuracy/plan.hpp"
#include "accuracy/undefined.hpp"
#include "bodies/imported_scatterer.hpp"
#include "elastrata/studies.hpp"
#include "model/arrays.hpp"
#include "model/field_layout.hpp"
#include "model/limits.hpp"
#include "model/refusal.hpp"
#include "model/validation.hpp"
#include "model/wavelengths.hpp"

namespace elastrata::studies {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

void check_ensemble(const Scene& scene) {
  const Subject subject("", "[ensemble]");
  if (scene.packings < 0) subject.refuse("packings is {}; it must be positive", scene.packings);
  subject.require_at_most("packings", static_cast<double>(scene.packings), limits::packings);
  if (scene.packings > 0 && scene.packs.empty())
    subject.refuse("its packings differ by the seed of a pack, but no [[particles]] table has a pack");
}

/// So that a frequency which a file lacks is refused before any is solved.
void check_imported_matrices(const Scene& scene) {
  if (scene.omegas.empty() || std::ranges::count(scene.shapes, ShapeKind::matrix, &Shape::kind) == 0) return;
  const Setting setting(scene, {scene.omegas.front()});
  for (const ParticleKind& kind : setting.kinds) {
    if (scene.shapes[kind.shape].kind != ShapeKind::matrix) continue;
    for (const double omega : scene.omegas) {
      const Medium host =
          make_medium(scene.dimension, scene.layers[kind.layer].material, {omega}, scene.motion);
      matching_matrix(setting.shape_of(kind), host, scene.tolerance);
    }
  }
}

FieldArray undefined_array(FieldArray array) {
  std::ranges::fill(array.values, Complex(no_value, no_value));
  return array;
}

Field undefined_field(const Scene& scene, std::size_t points) {
  Field field = blank_field(scene, scene.sources.size(), points);
  for (const auto array : field_arrays) field.*array = undefined_array(std::move(field.*array));
  field.estimated_error = no_value;
  return field;
}

}  // namespace

Study::Study(const Scene& scene) {
  check_ensemble(scene);
  first_ = prepare(scene);
  if (scene.omegas.empty() && !scene.time)
    Subject("", "the scene").refuse("it has no frequency and no [time], so there is nothing to solve");
  unsolved_ = is_ensemble() ? scene : first_;
  unsolved_.omegas.clear();
  unsolved_.time.reset();
  if (scene.time) {
    time_plan_.emplace(first_, packs());
    check_wavelengths(first_, highest_job().frequency.omega.real());
  }
  Subject("", "the ensemble")
      .require_at_most("solves", static_cast<double>(packings()) * static_cast<double>(jobs(0).size()),
                       limits::solves);
  if (!first_.sources.empty()) {
    const std::string cause = why_nothing_is_defined(Setting(first_, highest_job().frequency), is_ensemble());
    if (!cause.empty()) Subject("", "the scene").refuse("{}", cause);
  }
  check_imported_matrices(first_);
  const EnclosingBalls balls(first_, make_geometries(first_));
  const double slowness = 2 * pi / shortest_wavelength(first_, 1);
  radius_time_ = balls.radii.empty() ? 0 : slowness * std::ranges::max(balls.radii);
  extent_time_ = slowness * scene_extent(first_, balls);
}

Study Study::with_damping(double damping) const {
  Study study = *this;
  study.time_plan_.emplace(first_, packs(), damping);
  return study;
}

std::vector<Job> Study::jobs(std::int64_t packing) const {
  std::vector<Job> all;
  for (const double omega : first_.omegas)
    all.push_back({packing, std::ssize(all), 0, {omega}, first_.tolerance});
  if (!time_plan_) return all;
  const std::vector<double> tolerances = time_plan_->tolerances({});
  for (const double tolerance : tolerances) {
    all.push_back({packing, std::ssize(all), 0, time_plan_->frequency(all.size()), tolerance,
                   time_plan_->refines(all.size(), tolerances.size())});
  }
  return all;
}

Job Study::highest_job() const {
  return std::ranges::max(jobs(0), {}, [](const Job& job) { return job.frequency.omega.real(); });
}

// Orders grow with k R and with the digits, and iterations and quadratures with the size in wavelengths.
double Study::cost(const Job& job) const {
  const double omega = job.frequency.omega.real();
  const double order = 2 + omega * radius_time_ - std::log10(job.tolerance);
  return std::pow(order, first_.dimension) * (1 + omega * extent_time_ / 100) * (job.is_refined ? 2 : 1);
}

std::string Study::describe(const Job& job) const {
  return fmt::format("{}omega = {:.6g}", is_ensemble() ? fmt::format("packing {}, ", job.packing) : "",
                     job.frequency.omega.real());
}

Scene Study::place(std::int64_t packing) const {
  return is_ensemble() ? prepare(ensemble_packing(unsolved_, packing)) : unsolved_;
}

const Scene& JobSolver::scene_of(const Job& job) {
  if (packing_ != job.packing) {
    refusal_ = nullptr;
    packing_ = -1;  // In case memory runs out.
    try {
      scene_ = study_.place(job.packing);
    } catch (const InputError&) {
      refusal_ = std::current_exception();
    }
    packing_ = job.packing;
  }
  if (refusal_) std::rethrow_exception(refusal_);
  scene_.tolerance = job.tolerance;
  return scene_;
}

Solution JobSolver::solve(const Job& job, const Options& options, const Team& team) {
  return team.together(
      [&] { return solve_once(scene_of(job), job.frequency, options, job.is_refined, team); });
}

Solution failed_solution(Scene scene, const Job& job, const std::string& reason) {
  auto state = std::make_shared<SolutionState>();
  const std::size_t sources = scene.sources.size();
  state->frequency = job.frequency;
  state->report = {.reason = "the solve failed: " + reason,
                   .estimated_error = no_value,
                   .source_errors = std::vector(sources, no_value),
                   .particles = std::ssize(scene.particles)};
  state->receivers = undefined_field(scene, scene.receivers.size());
  for (const Grid& grid : scene.grids)
    state->grids.push_back(undefined_field(scene, grid.count[0] * grid.count[1] * grid.count[2]));
  if (scene.array)
    state->array.total = state->array.scattered =
        undefined_array({sources, static_cast<std::size_t>(receiver_count(*scene.array)), 1});
  if (const std::size_t tips = crack_tips(scene).size(); tips > 0)
    state->stress_intensity.total = state->stress_intensity.scattered = undefined_array({sources, tips, 3});
  FarField& far_field = state->far_field;
  if (const std::size_t directions = scene.outputs.far_field_directions.size(); directions > 0)
    far_field.p = far_field.s = undefined_array({sources, directions, displacement_components(scene).size()});
  if (scene.outputs.cross_sections)
    far_field.scattering_cross_section = far_field.extinction_cross_section = std::vector(sources, no_value);
  state->scene = std::move(scene);
  state->scene.omegas = {job.frequency.omega.real()};
  return Solution(std::move(state));
}

}  // namespace elastrata::studies

namespace elastrata {

using namespace studies;

Scene ensemble_packing(Scene scene, std::int64_t packing) {
  if (packing < 0) Subject("", "").refuse("packing is {}; packings are counted from 0", packing);
  for (Pack& pack : scene.packs) pack.seed += static_cast<std::uint64_t>(packing);
  scene.packings = 0;
  return scene;
}

}  // namespace elastrata
