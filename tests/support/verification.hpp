#pragma once

#include <random>

#include "accuracy/solution_state.hpp"
#include "elastrata/solver.hpp"
#include "equation/background.hpp"
#include "equation/equation.hpp"
#include "support/plain_sums.hpp"

// Checks of a solution's first source that do not go through the fast path.
namespace elastrata::accuracy {

/// The bodies that a solution was found with.
struct RestoredSolution {
  explicit RestoredSolution(const Solution& solution)
      : setting(solution.scene(), solution.frequency()),
        scatterers(solution.state().scatterers ? solution.state().scatterers
                                               : std::make_shared<ScattererStore>()),
        answer(restore_answer(*make_discretiser(setting, setting.scene.sources, monitor, *scatterers),
                              solution.state().fine)) {}

  Setting setting;
  Monitor monitor{{}};
  std::shared_ptr<ScattererStore> scatterers;
  Answer answer;
};

/// The residual of the equations of some particles taken at random, with every other particle and the layer
/// term summed directly. It is scaled up to all particles, and is relative to what the background excites.
/// Every body is an expansion.
inline double sampled_residual(const Solution& solution, int samples) {
  const RestoredSolution restored(solution);
  const Setting& setting = restored.setting;
  const Coefficients& answer = restored.answer.coefficients;
  const PlacedBodies& bodies = *restored.answer.bodies;
  const std::vector<Site>& sites = bodies.senders(direct_route).sites;
  const Source& source = solution.scene().sources.front();
  const std::vector<PlacedBodies::Hearer> close = bodies.hearers_of(source, 0);
  const auto is_close = [&](int, int particle) {
    return std::ranges::count(close, particle, &PlacedBodies::Hearer::particle) > 0;
  };
  const Matrix background = background_coefficients(setting, {source}, sites, answer.accuracy / 10, is_close);
  const auto rows = [&](const Matrix& all, int particle) -> Matrix {
    return bodies.rows_of(particle, all).col(0);
  };
  // The squared trace of what a particle scatters, less `outgoing`.
  const auto mismatch = [&](int particle, Matrix incoming, const Matrix& outgoing) {
    Matrix scattered(incoming.rows(), 1);
    bodies.to_particle(particle, incoming);
    bodies[particle].respond(incoming, scattered);
    bodies.to_scene(particle, scattered);
    scattered -= outgoing;
    bodies[particle].basis->to_balanced(scattered);
    return scattered.squaredNorm();
  };
  double excited = 0;
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    excited += mismatch(particle, rows(background, particle), 0 * rows(background, particle));
  }

  std::mt19937 engine(1);
  std::vector<int> chosen;
  std::vector<Site> targets;
  while (static_cast<int>(chosen.size()) < samples) {
    const auto particle = static_cast<int>(engine() % sites.size());
    if (is_close(0, particle)) continue;
    chosen.push_back(particle);
    targets.push_back(sites[particle]);
  }
  const Matrix incoming =
      plain_sum(setting.stack, sites, answer.outgoing.col(0), targets, answer.accuracy / 10);
  double residual = 0;
  Index row = 0;
  for (const int particle : chosen) {
    const Matrix own = rows(background, particle);
    residual +=
        mismatch(particle, own + incoming.middleRows(row, own.rows()), rows(answer.outgoing, particle));
    row += own.rows();
  }
  return std::sqrt(residual * setting.particle_count() / samples / excited);
}

/// Solves for a second force, beside the cluster, and compares what it and a first force hear of each other's
/// scattered field, relative to that field. The first is the scene's own source if that is a force. In a
/// fluid both are explosions.
inline double reciprocity_error(Solver& solver, const Solution& solution) {
  const Scene& scene = solution.scene();
  const Setting setting(scene, solution.frequency());
  const Site& outermost =
      *std::max_element(setting.sites.begin(), setting.sites.end(),
                        [](const Site& a, const Site& b) { return a.position.x() < b.position.x(); });
  const bool is_fluid = setting.stack.media[setting.layer_of(outermost.position)].is_fluid();
  const auto beside = [&](double radii, const Point& force) -> Source {
    const Point position = to_point(outermost.position + radii * outermost.radius * Vector3::UnitX());
    if (is_fluid) return {.kind = SourceKind::explosion, .position = position};
    return {.position = position, .force = scene.motion == Motion::sh ? Point{0, 0, 1} : force};
  };
  const bool has_force = !is_fluid && scene.sources.front().kind == SourceKind::force;
  const std::array<Source, 2> forces{has_force ? scene.sources.front() : beside(20, {1, 0, 0}),
                                     beside(8, {0.6, 0.8, 0})};
  const std::array<Solution, 2> solutions{has_force ? solution : solver.solve({forces[0]}),
                                          solver.solve({forces[1]})};
  std::array<Complex, 2> works{};
  double size = 0;
  for (int k = 0; k < 2; ++k) {
    const Field field = solutions[k].evaluate({forces[1 - k].position}, {.warn = [](const std::string&) {}});
    const FieldArray& heard = is_fluid ? field.scattered_pressure : field.scattered;
    const Eigen::Map<const Vector> displacement(&heard(0, 0, 0), static_cast<Index>(heard.components));
    Vector force = Vector::Ones(displacement.size());
    if (force.size() > 1) force = to_vector(forces[1 - k].force).head(scene.dimension).cast<Complex>();
    if (scene.motion == Motion::sh) force *= forces[1 - k].force[2];
    works[k] = force.dot(displacement);
    size = std::max(size, force.norm() * displacement.norm());
  }
  return std::abs(works[0] - works[1]) / size;
}

}  // namespace elastrata::accuracy
