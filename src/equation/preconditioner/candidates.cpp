#include "equation/preconditioner/candidates.hpp"

#include "bodies/cluster_traits.hpp"
#include "equation/preconditioner/planar_candidates.hpp"
#include "equation/preconditioner/spatial_candidates.hpp"

namespace elastrata::equation {

std::vector<Candidate> list_candidates(const System& system, const Discretiser& discretiser,
                                       const Room& room) {
  const ModelSizes sizes(system);
  if (std::ranges::max(sizes.highest_orders()) == 0) return {};
  std::vector<Candidate> candidates = sizes.setting().dimension() == 2
                                          ? planar_candidates(sizes, discretiser, room)
                                          : spatial_candidates(sizes, room);
  candidates.push_back(sizes.dense(sizes.highest_orders()));
  return candidates;
}

double likely_factor_bytes(const Discretiser& discretiser) {
  const Setting& setting = discretiser.setting;
  constexpr double strength_that_needs_factors = 4;
  const double chance = std::clamp(scattering_strength(setting) / strength_that_needs_factors, 0.1, 1.0);
  return chance *
         (setting.dimension() == 2 ? likely_planar_bytes(discretiser) : likely_spatial_bytes(setting));
}

// In an opaque cluster, each iteration screens about one more row of particles. Elsewhere it carries the
// waves one step further.
double fewest_iterations(const Setting& setting) {
  const double rows = is_opaque(setting) ? std::pow(setting.particle_count(), 1.0 / setting.dimension()) : 0;
  const double steps = setting.dimension() == 3 ? square(diffusing_strength(setting)) : 0;
  return std::max({rows, steps, std::clamp(setting.particle_count() - 3.0, 0.0, 12.0)});
}

double seconds_to_iterate(const System& system, double iterations, double factor_bytes, Index columns) {
  constexpr double operator_flops_per_second = 1.5e10;
  constexpr double bytes_per_second = 1.5e10;
  constexpr double seconds_to_start_an_iteration = 2e-4;
  constexpr double longest_cycle = 600;
  constexpr Index columns_per_reading = 4;
  const double krylov_bytes = std::min(iterations, longest_cycle) * sizeof(Complex) *
                              static_cast<double>(system.bodies().whole().size());
  const double bytes =
      krylov_bytes + factor_bytes / static_cast<double>(std::min(columns, columns_per_reading));
  return iterations * (seconds_to_start_an_iteration + system.flops() / operator_flops_per_second +
                       bytes / bytes_per_second);
}

}  // namespace elastrata::equation
