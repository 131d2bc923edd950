#include "equation/footprint.hpp"

#include "equation/preconditioner/candidates.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::equation {
namespace {

/// Counts of vectors of all unknowns. `benchmarks/memory` has a scene for each.
namespace vectors_fit {
/// Two answers of two vectors each, of which the earlier is shorter, and then the right-hand side.
constexpr double answers_per_source = 3.5;
constexpr double per_source = 4.5;
/// The couplings' plans: without the tables that only save time, and with those and the plans of other steps.
constexpr double least_plans = 18;
constexpr double usual_plans = 45;
constexpr double shortest_cycle = 17;
constexpr double usual_cycle = 18;
constexpr double per_column_of_a_block = 12;
constexpr double widest_block = 32;
}  // namespace vectors_fit

/// What a body takes while it is made, over its large arrays.
constexpr double work_beside_making = 1.1;
/// Boundary elements often take a third step, and the near pairs of the second stay unless they are many.
constexpr double growth_to_last_step = 1.25;
constexpr double most_kept_near_pair_bytes = 256 << 20;

}  // namespace

Footprint footprint_of_equation(const Discretiser& discretiser, const Discretiser::Forecast& forecast) {
  using namespace vectors_fit;
  const double processes = discretiser.setting.team().size();
  const double vector = sizeof(Complex) * static_cast<double>(forecast.size.unknowns) / processes;
  const auto sources = static_cast<double>(discretiser.sources.size());
  const double bodies =
      static_cast<double>(forecast.size.memory) / std::clamp(forecast.costly_bodies, 1.0, processes);
  const double pairs = forecast.coupling_bytes / processes;
  const double answers = bodies + answers_per_source * sources * vector;
  const double least =
      bodies + std::max(work_beside_making * forecast.making_bytes,
                        pairs + (least_plans + shortest_cycle + per_source * sources) * vector);
  if (vector == 0) return {least, least, answers, answers};
  const double kept = answers + growth_to_last_step * pairs + std::min(pairs, most_kept_near_pair_bytes) +
                      std::min(usual_plans * vector, least_plans * vector + most_kept_plan_bytes) +
                      likely_factor_bytes(discretiser) / processes;
  const double iterating =
      (usual_cycle + per_column_of_a_block * std::min(sources, widest_block) + sources) * vector;
  // Many bodies are made side by side.
  const double making = forecast.making_bytes * (forecast.side_by_side ? thread_count() : 1);
  // The first process of a team collects the answers of all.
  const double collected = processes > 1 ? processes * answers_per_source * sources * vector : 0;
  return {least, std::max(least, kept + std::max(making, iterating)), answers + collected, kept};
}

}  // namespace elastrata::equation
