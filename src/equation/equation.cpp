#include "equation/equation.hpp"

#include <fmt/format.h>

#include <utility>

#include "elastrata/errors.hpp"
#include "equation/background.hpp"
#include "equation/footprint.hpp"
#include "numerics/digits.hpp"
#include "numerics/parallel.hpp"
#include "numerics/shortage.hpp"

namespace elastrata::equation {
namespace {

constexpr double residual_per_accuracy = 2;
constexpr double large_plan_bytes = 16 << 20;
/// The usual time of the second step over that of the first.
constexpr double second_step_share = 0.8;

/// A lower order is a prefix of a higher one, and layers label their strengths, so each starts from its
/// answer before.
Matrix first_guess(const System& system, const Answer* previous, Index sources) {
  Matrix guess = Matrix::Zero(system.size(), sources);
  if (previous == nullptr) return guess;
  const auto start = [&](Index particle) {
    const Body& body = system.bodies()[particle];
    const Body& before = (*previous->bodies)[particle];
    const auto earlier = previous->bodies->rows_of(particle, previous->coefficients.outgoing);
    auto own = system.bodies().rows_of(particle, guess);
    if (body.basis && before.basis) own.topRows(earlier.rows()) = earlier;
    if (!body.layers || !before.layers) return;
    for (Index old = 0; const Index row : rows_with_labels(body, before.layers->labels)) {
      if (row >= 0) own.row(row) = earlier.row(old);
      ++old;
    }
  };
  parallel_for(system.bodies().count(), start, 256);
  system.to_unknowns(guess);
  return guess;
}

Matrix given_guess(const System& system, const std::vector<Matrix>& strengths, Index sources) {
  Matrix guess = Matrix::Zero(system.size(), sources);
  for (int particle = 0; particle < system.bodies().count(); ++particle) {
    const Index rows = std::min(strengths[particle].rows(), system.bodies()[particle].size);
    if (rows > 0) system.bodies().rows_of(particle, guess).topRows(rows) = strengths[particle].topRows(rows);
  }
  system.to_unknowns(guess);
  return guess;
}

// Rounding differs from step to step and so shows in the comparison; a stalled error does not.
void note_missed_residual(const IterationReport& report, double tolerance, Convergence& convergence) {
  constexpr double error_per_residual = 30;
  const double residual = report.missed_residual;
  if (report.rounding_bound) {
    convergence.add_hidden(residual,
                           fmt::format("rounding keeps the residual at {:.1e}: the frequency is too low for "
                                       "particles this small and this close to each other or to an interface",
                                       residual),
                           tolerance);
  } else {
    convergence.add_hidden(
        error_per_residual * residual,
        fmt::format("the iteration stalled at a residual of {:.1e}; more memory may help", residual),
        tolerance);
  }
}

}  // namespace

std::string Equation::obstacle(const Discretiser& discretiser, int step) const {
  const Discretiser::Forecast forecast = discretiser.forecast(step);
  const bool fits =
      !setting_.team().any(footprint_of_equation(discretiser, forecast).least > monitor_.memory_budget());
  return fits || !forecast.obstacle.empty() ? forecast.obstacle : beyond_the_budget(forecast.size.unknowns);
}

std::string beyond_the_budget(std::int64_t unknowns) {
  return fmt::format("the next refinement, with {} unknowns, does not fit in the memory budget", unknowns);
}

Answer Equation::solve(const Discretiser& discretiser, int step, const Answer* previous) {
  while (true) {
    try {
      width_in_use_ = 0;
      return setting_.team().together([&] { return attempt(discretiser, step, previous); });
    } catch (const std::bad_alloc&) {
      if (!make_room(step)) throw;
    }
  }
}

// The residual of the step before is enough: the last step of a solve only confirms that one.
Answer Equation::solve_again(const Discretiser& discretiser, const Answer& answer,
                             const std::vector<BlochRun>& runs, const Matrix& background, Matrix direct) {
  const int step = answer.coefficients.step;
  if (bodies_at(step) != answer.bodies) {
    systems_.erase(step);
    systems_.emplace(step, std::make_unique<System>(setting_, answer.bodies->all(),
                                                    answer.coefficients.accuracy, runs.front().bloch));
  }
  System& system = *systems_.at(step);
  system.to_unknowns(direct);
  while (true) {
    try {
      width_in_use_ = 0;
      Answer result{{step, accuracy_at(setting_.scene.tolerance, std::max(step - 1, 0)),
                     answer.coefficients.orders, Matrix::Zero(direct.rows(), direct.cols()), background},
                    answer.bodies};
      IterationReport report;
      for (const BlochRun& run : runs) {
        system.set_bloch(run.bloch);
        preconditioner_.serve(system, discretiser);
        report.include(iterate_in_blocks(system, run, direct, result.coefficients));
      }
      system.to_strengths(result.coefficients.outgoing);
      note_missed_residual(report, setting_.scene.tolerance, result.convergence);
      result.coefficients.accuracy = answer.coefficients.accuracy;
      result.iterations = report.iterations;
      return result;
    } catch (const std::bad_alloc&) {
      if (!make_room(step)) throw;
    }
  }
}

std::shared_ptr<const PlacedBodies> Equation::bodies_at(int step) const {
  const auto found = systems_.find(step);
  return found == systems_.end() ? nullptr : found->second->shared_bodies();
}

void Equation::follow_move(bool keeps_factors) {
  systems_.clear();
  if (!keeps_factors) preconditioner_.release();
  preconditioner_.follow_move();
  contraction_ = 1;
}

// What costs least time goes first.
bool Equation::make_room(int step) {
  const Team& team = setting_.team();
  const bool had_others =
      team.any(std::erase_if(systems_, [&](const auto& entry) { return entry.first != step; }) > 0);
  if (width_in_use_ > 1) {
    widest_block_ = width_in_use_ / 2;
    systems_.at(step)->release_plans_above(large_plan_bytes);  // Their work space is as wide.
  }
  if (had_others || width_in_use_ > 1) return true;
  contraction_ = 1;
  return (width_in_use_ > 0 || preconditioner_.is_active()) && preconditioner_.give_way(team);
}

void Equation::release_couplings() {
  for (const auto& [step, system] : systems_) system->release_plans_above(0);
}

bool Equation::release() {
  const bool had_some = setting_.team().any(!systems_.empty() || preconditioner_.is_active());
  systems_.clear();
  preconditioner_.release();
  contraction_ = 1;
  return had_some;
}

Answer Equation::attempt(const Discretiser& discretiser, int step, const Answer* previous) {
  const std::vector<Source>& sources = discretiser.sources;
  const Matrix none(0, std::ssize(sources));
  Answer answer{{step, accuracy_at(setting_.scene.tolerance, step), {}, none, none},
                std::make_shared<PlacedBodies>(setting_, Bodies())};
  if (setting_.sites.empty()) return answer;
  Coefficients& coefficients = answer.coefficients;
  System& system = plan(discretiser, previous, answer);
  Matrix direct = on_threads_that_fit(
      [&] {
        const Monitor::Stage stage(monitor_, "sources");
        return excite(system, sources, coefficients);
      },
      setting_.team());
  if (is_all_zero(direct)) direct.resize(0, direct.cols());
  if (setting_.scene.array && system.bodies().are_expansions()) answer.background = coefficients.incoming;
  coefficients.outgoing = guess_.empty() ? first_guess(system, previous, direct.cols())
                                         : given_guess(system, std::exchange(guess_, {}), direct.cols());
  IterationReport report;
  for (const BlochRun& run : bloch_runs(setting_, sources)) {
    system.set_bloch(run.bloch);
    preconditioner_.serve(system, discretiser);
    report.include(iterate_in_blocks(system, run, direct, coefficients));
  }
  strategy_ = preconditioner_.name();
  system.to_strengths(coefficients.outgoing);

  note_missed_residual(report, setting_.scene.tolerance, answer.convergence);
  answer.iterations = report.iterations;
  answer.refinement = {0, system.bodies().whole().size(), 0, std::move(report.residuals)};
  for (const auto& body : system.bodies().all()) {
    coefficients.orders.push_back(body->resolution);
    if (body->basis) answer.refinement.order = std::max(answer.refinement.order, body->site.order);
  }
  return answer;
}

System& Equation::plan(const Discretiser& discretiser, const Answer* previous, Answer& answer) {
  const Monitor::Stage stage(monitor_, "plan");
  const int step = answer.coefficients.step;
  // Every solve takes steps 0 and 1. Of the others, two are in use at a time.
  std::erase_if(systems_, [&](const auto& entry) { return entry.first > 1 && entry.first < step - 1; });
  if (step > 0 && systems_.contains(step - 1)) systems_[step - 1]->release_plans_above(large_plan_bytes);
  // Near pairs are not made again when missing, so a system with very many goes whole.
  constexpr std::int64_t large = 256 << 20;
  const bool is_tight = spare_memory() < 4 * memory_of_systems();
  std::erase_if(systems_, [&](const auto& entry) {
    return entry.first != step && (is_tight || entry.second->near_pairs().memory() > large);
  });
  const Team& team = setting_.team();
  if (team.any(!systems_.contains(step))) systems_.erase(step);
  const auto kept = systems_.find(step);
  const Bodies none;
  const auto refine = [&] {
    return discretiser.refine(step, previous != nullptr ? previous->bodies->all() : none,
                              kept != systems_.end() ? kept->second->bodies().all() : none,
                              answer.convergence);
  };
  const Bodies bodies = on_threads_that_fit(refine, team);
  if (kept == systems_.end() || kept->second->bodies().all() != bodies) {
    systems_.erase(step);
    const auto make = [&] {
      return std::make_unique<System>(setting_, bodies, answer.coefficients.accuracy,
                                      bloch_runs(setting_, discretiser.sources).front().bloch);
    };
    systems_.emplace(step, on_threads_that_fit(make, team));
  }
  answer.bodies = systems_[step]->shared_bodies();
  return *systems_[step];
}

Matrix excite(const System& system, const std::vector<Source>& sources, Coefficients& coefficients) {
  const PlacedBodies& bodies = system.bodies();
  std::vector<std::vector<PlacedBodies::Hearer>> hearers(sources.size());
  Matrix direct = Matrix::Zero(system.size(), std::ssize(sources));
  for (Index source = 0; source < direct.cols(); ++source) {
    hearers[source] = bodies.hearers_of(sources[source], source);
    for (const auto& [particle, hearing, close] : hearers[source]) {
      if (!bodies.setting().partition.owns(particle)) continue;
      Matrix strengths = bodies[particle].respond_to_source(close);
      if (bodies[particle].basis) bodies.to_scene(particle, strengths);
      bodies.rows_of(particle, direct).col(source) = strengths;
    }
  }
  system.to_unknowns(direct);
  const BodySites& listeners = system.listeners(layered_route);
  const auto is_heard_closely = [&](int source, int listener) {
    return std::ranges::binary_search(hearers[source], listeners.owners[listener], {},
                                      &PlacedBodies::Hearer::particle);
  };
  Matrix& incoming = coefficients.incoming =
      system.hear(layered_route, background_coefficients(bodies.setting(), sources, listeners.sites,
                                                         coefficients.accuracy, is_heard_closely));
  for (Index source = 0; source < direct.cols(); ++source) {
    for (const auto& [particle, hearing, close] : hearers[source]) {
      if (hearing == Hearing::whole_field) bodies.rows_of(particle, incoming).col(source).setZero();
      if (hearing == Hearing::from_inside) incoming.col(source).setZero();
    }
  }
  return direct;
}

// Solves x = T (b + G x) + direct. The incoming coefficients go from b to b + G x. If `direct` is zero
// it may have no rows.
IterationReport Equation::iterate_in_blocks(const System& system, const BlochRun& run,
                                            const ConstBlock& direct, Coefficients& coefficients) {
  const Monitor::Stage stage(monitor_, "iterations", coefficients.step == 0 ? second_step_share : 0);
  const double later_digits = coefficients.step == 0 ? 2 * std::log10(gain_per_step) : 0;
  preconditioner_.set_columns_left(run.count);
  if (!preconditioner_.is_active() && preconditioner_.should_strengthen(0, fewest_iterations(setting_)))
    preconditioner_.strengthen();
  IterationReport worst;
  for (Index first = run.first, end = run.first + run.count, width = 0; first < end; first += width) {
    preconditioner_.set_columns_left(end - first);
    const Index wanted = std::min({block_width(system.size(), preconditioner_), widest_block_, end - first});
    width = width_in_use_ = static_cast<Index>(system.team().least(static_cast<double>(wanted)));
    monitor_.start_part(static_cast<double>(first) / static_cast<double>(direct.cols()),
                        static_cast<double>(width) / static_cast<double>(direct.cols()));
    auto incoming = coefficients.incoming.middleCols(first, width);
    Matrix heard;  // For the last residual. It is let go while a cycle needs the room.
    const auto residual = [&](const ConstBlock& unknowns) {
      heard = incoming;
      if (system.team().any(!is_all_zero(unknowns))) system.listen(unknowns, heard);
      Matrix left(unknowns.rows(), width);
      system.respond(heard, left);
      left -= unknowns;
      if (direct.rows() > 0) left += direct.middleCols(first, width);
      return left;
    };
    const auto apply = [&](const ConstBlock& in, const Block& out, bool roughly) {
      heard = Matrix();
      system.apply(in, out, roughly);
    };
    IterationReport report = iterate({apply, residual, system.team()}, preconditioner_, monitor_,
                                     residual_per_accuracy * coefficients.accuracy, later_digits,
                                     contraction_, coefficients.outgoing.middleCols(first, width));
    incoming = heard;
    contraction_ = report.contraction;
    worst.include(std::move(report));
  }
  return worst;
}

double Equation::memory_of_systems() const {
  double bytes = 0;
  for (const auto& [step, system] : systems_) bytes += system->memory();
  return bytes;
}

Answer restore_answer(const Discretiser& discretiser, Coefficients coefficients) {
  auto bodies = std::make_shared<PlacedBodies>(discretiser.setting,
                                               discretiser.restore(coefficients.step, coefficients.orders));
  if (bodies->size() != coefficients.outgoing.rows())
    throw InputError("the stored solution does not fit its scene; solve the scene again");
  return {std::move(coefficients), std::move(bodies)};
}

}  // namespace elastrata::equation
