#include "equation/preconditioner/planar_candidates.hpp"

#include "bodies/cluster_traits.hpp"
#include "equation/preconditioner/skin.hpp"

namespace elastrata::equation {
namespace {

/// Skeletonisation in 2D. Its work counts a typical particle as 1 at unit_threshold, and grows with the
/// square of the digits. Fitted to runs of 400 to 100,000 particles.
namespace planar_fit {
constexpr double unknowns_per_work = 30;
constexpr double seconds_per_work = 9e-4;
constexpr double seconds_per_work_and_particle_across = 2e-6;
constexpr double bytes_per_work = 2.6e4;
/// Memory grows as this power of the digits.
constexpr double bytes_exponent = 1.2;
constexpr double unit_threshold = 8e-3;
/// Errors add up along a wave's path, so a cluster that is more particles across than this needs a finer
/// threshold.
constexpr double wide_cluster = 20;
/// But no wave travels through an opaque one.
constexpr double opaque_threshold = 1.4e-2;
/// Gaps within it trap waves, as does the hollow within a skin, and would magnify the errors of factors that
/// had no loss.
constexpr double opaque_damping_per_threshold = 0.7;
constexpr double truncation_per_threshold = 6.5;
constexpr double skin_threshold = 7e-3;
/// Waves cross the hollow within a skin, which takes larger samples and skeletons.
constexpr double skin_cost = 1.3;
/// Factors that would not fit are made coarser, up to this threshold.
constexpr double highest_threshold = 0.1;
}  // namespace planar_fit

/// Across the narrower side of the cluster, which sets the size of the largest skeletons.
double particles_across(const Setting& setting) {
  const Eigen::Vector2d sides = enclosure_of(setting).size().head<2>();
  return std::sqrt(setting.particle_count() * sides.minCoeff() / sides.maxCoeff());
}

class PlanarHierarchies {
 public:
  PlanarHierarchies(const ModelSizes& sizes, const Discretiser& discretiser)
      : sizes_(sizes),
        discretiser_(discretiser),
        across_(particles_across(sizes.setting())),
        is_opaque_(is_opaque(sizes.setting())) {}

  double first_threshold() const {
    using namespace planar_fit;
    return is_opaque_ ? opaque_threshold : unit_threshold * std::clamp(wide_cluster / across_, 0.5, 1.0);
  }

  Candidate whole(double threshold) const { return priced(orders_for(threshold), threshold); }

  std::optional<Candidate> of_skin() const {
    using namespace planar_fit;
    const Setting& setting = sizes_.setting();
    const std::optional<Skin> skin = skin_of(setting);
    if (!skin) return {};
    const std::vector<float> depths =
        depths_in_cluster(setting, discretiser_.sources, typical_spacing(setting));
    std::vector<int> orders = orders_for(skin_threshold);
    std::vector<int> dark;
    for (int particle = 0; particle < setting.particle_count(); ++particle) {
      if (depths[particle] > skin->lit) dark.push_back(particle);
      if (depths[particle] > skin->modelled) orders[particle] = 0;
    }
    if (dark.empty()) return {};
    Candidate candidate = priced(std::move(orders), skin_threshold);
    candidate.hierarchy.is_hollow = true;
    candidate.seconds *= skin_cost;
    candidate.dark = std::move(dark);
    return candidate;
  }

 private:
  // Higher orders save iterations for each source, and are paid for once. In a lattice no wave leaves by the
  // sides, so it meets the orders that are left out more often.
  std::vector<int> orders_for(double threshold) const {
    const double gain =
        std::clamp<double>(std::ssize(discretiser_.sources), sizes_.setting().cell ? 6 : 1, 10);
    return sizes_.capped(
        discretiser_.coupling_orders(planar_fit::truncation_per_threshold / gain * threshold));
  }

  Candidate priced(std::vector<int> orders, double threshold) const {
    using namespace planar_fit;
    const double particles = sizes_.count_unknowns(orders) / unknowns_per_work;
    const double digits = std::log(threshold) / std::log(unit_threshold);
    return {.orders = std::move(orders),
            .hierarchy = {threshold, is_opaque_ ? opaque_damping_per_threshold * threshold : 0},
            .seconds = particles * square(digits) *
                       (seconds_per_work + seconds_per_work_and_particle_across * across_),
            .bytes = bytes_per_work * particles * std::pow(digits, bytes_exponent)};
  }

  const ModelSizes& sizes_;
  const Discretiser& discretiser_;
  double across_;
  bool is_opaque_;
};

}  // namespace

std::vector<Candidate> planar_candidates(const ModelSizes& sizes, const Discretiser& discretiser,
                                         const Room& room) {
  const PlanarHierarchies hierarchies(sizes, discretiser);
  std::vector<Candidate> candidates;
  Candidate first = hierarchies.whole(hierarchies.first_threshold());
  if (std::optional<Candidate> skin = hierarchies.of_skin(); skin && skin->seconds < first.seconds)
    candidates.push_back(*std::move(skin));
  // Coarse factors of the whole cluster do better than fine ones of its parts.
  constexpr double margin = 1.15;
  while (!room.holds(first, margin) && 1.5 * first.hierarchy.threshold < planar_fit::highest_threshold)
    first = hierarchies.whole(1.5 * first.hierarchy.threshold);
  for (const Candidate& hierarchical :
       {std::move(first), hierarchies.whole(hierarchies.first_threshold() / 10)}) {
    const Candidate dense = sizes.dense(hierarchical.orders);
    const bool is_better = dense.seconds < hierarchical.seconds && dense.with_layers && room.holds(dense);
    candidates.push_back(is_better ? dense : hierarchical);
  }
  return candidates;
}

double likely_planar_bytes(const Discretiser& discretiser) {
  const Setting& setting = discretiser.setting;
  using namespace planar_fit;
  const std::vector<int> orders = discretiser.coupling_orders(
      truncation_per_threshold * (is_opaque(setting) ? opaque_threshold : unit_threshold));
  double unknowns = 0;
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    // The order of a body with layers is a degree on each of its panels.
    const int panels = setting.is_close[particle] ? 3 : 1;
    if (orders[particle] > 0)
      unknowns += panels * setting.host(particle).space->coefficient_count(orders[particle]);
  }
  double share = 1;
  if (const std::optional<Skin> skin = skin_of(setting)) {
    const Eigen::Array2d sides = enclosure_of(setting).size().head<2>();
    share -= (1 - 2 * skin->modelled / sides).max(0).prod();
  }
  return share * bytes_per_work * unknowns / unknowns_per_work;
}

}  // namespace elastrata::equation
