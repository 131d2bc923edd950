#include "accuracy/plan.hpp"

#include <algorithm>
#include <utility>

#include "accuracy/footprint.hpp"
#include "accuracy/refinement.hpp"
#include "accuracy/scales.hpp"
#include "accuracy/undefined.hpp"
#include "bodies/shape_limits.hpp"
#include "numerics/blas.hpp"

namespace elastrata::accuracy {
namespace {

/// In units of a particle's radius or of 1 / k, whichever is shorter. After a longer move, old factors and
/// old strengths are of little use.
constexpr double longest_small_move = 0.1;

bool is_small_move(const std::vector<Particle>& from, const Setting& to) {
  for (int index = 0; index < to.particle_count(); ++index) {
    const Particle& now = to.scene.particles[index];
    const double radius = to.sites[index].radius;
    const double turn = to.kinds[to.kind_of[index]].round
                            ? 0
                            : (to_vector(now.angles) - to_vector(from[index].angles)).norm();
    const double distance = (to_vector(now.position) - to_vector(from[index].position)).norm() +
                            radius * (turn + std::abs(from[index].scale / now.scale - 1));
    if (distance * std::max(1 / radius, to.host(index).largest_wavenumber()) > longest_small_move)
      return false;
  }
  return true;
}

}  // namespace

Plan::Plan(Scene prepared, const Frequency& frequency, Options options, const Team& team)
    : monitor(std::move(options)), setting(std::move(prepared), frequency, team) {}

std::unique_ptr<Discretiser> Plan::discretiser_for(const std::vector<Source>& sources) {
  check_scales(setting, sources);
  check_shape_limits(setting);
  return make_discretiser(setting, sources, monitor, *scatterers);
}

double Plan::held_bytes() const { return bytes_of_setting(setting.scene) + equation->memory(); }

Solution Plan::solve(const std::vector<Source>& sources, bool is_refined) {
  const auto discretiser = discretiser_for(sources);
  require_room_to_solve(estimate_solve(*discretiser), sources.size(), monitor);
  if (const std::string cause = why_nothing_is_defined(setting); !cause.empty())
    monitor.warn("the scene: " + cause);
  ++solve_number_;
  if (std::exchange(guessed_sources_, {}) != sources) equation->start_from({});
  auto state = std::make_shared<SolutionState>(refine(*discretiser, is_refined));
  methods_.merge(WorkScope::current()->methods());
  state->report.methods = methods_;
  state->scatterers = scatterers;
  state->plan = weak_from_this();
  state->solve_number = solve_number_;
  last_ = state;
  return Solution(std::move(state));
}

SolutionState Plan::refine(const Discretiser& discretiser, bool is_refined) {
  try {
    return solve_to_tolerance(*equation, discretiser, monitor, is_refined);
  } catch (const Breakdown&) {
    start_afresh();
    blame_breakdown_on_frequency(setting);
    throw;
  } catch (...) {
    start_afresh();
    throw;
  }
}

void Plan::start_afresh() {
  ++solve_number_;
  equation = std::make_unique<Equation>(setting, monitor);
}

std::vector<Matrix> Plan::last_strengths() const {
  const std::shared_ptr<const SolutionState> last = last_.lock();
  const auto bodies = last && serves(*last) ? equation->bodies_at(last->fine.step) : nullptr;
  std::vector<Matrix> strengths(bodies ? bodies->count() : 0);
  for (Index particle = 0; particle < std::ssize(strengths); ++particle) {
    if ((*bodies)[particle].basis) strengths[particle] = bodies->rows_of(particle, last->fine.outgoing);
  }
  return strengths;
}

void Plan::move(Scene prepared) {
  Setting next(std::move(prepared), setting.frequency);
  const bool has_same_unknowns =
      next.is_close == setting.is_close &&
      std::ranges::equal(next.sites, setting.sites, {}, &Site::layer, &Site::layer);
  std::vector<Particle> factorised = equation->has_older_factors() ? as_factorised_ : setting.scene.particles;
  const std::shared_ptr<const SolutionState> last = last_.lock();
  const bool is_guessed = last && has_same_unknowns && is_small_move(setting.scene.particles, next);
  std::vector<Matrix> guess = is_guessed ? last_strengths() : std::vector<Matrix>();
  std::vector<Source> sources = is_guessed ? last->scene.sources : std::vector<Source>();
  scatterers->keep_those_of(next);
  // Nothing below can fail.
  ++solve_number_;
  equation->follow_move(has_same_unknowns && is_small_move(factorised, next));
  equation->start_from(std::move(guess));
  guessed_sources_ = std::move(sources);
  as_factorised_ = std::move(factorised);
  next.stack = std::move(setting.stack);  // With the poles that it has found.
  setting = std::move(next);
  methods_.clear();
}

}  // namespace elastrata::accuracy
