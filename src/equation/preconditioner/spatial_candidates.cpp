#include "equation/preconditioner/spatial_candidates.hpp"

#include "bodies/cluster_traits.hpp"
#include "equation/preconditioner/channels.hpp"
#include "equation/preconditioner/model_entries.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::equation {
namespace {

/// Skeletonisation in 3D, where the work grows with the wavelengths between neighbours. Fitted to runs of 600
/// to 10,000 spheres.
namespace spatial_fit {
constexpr double dense_packing_work = 0.4;
constexpr double work_per_squared_phase = 0.085;
constexpr double most_work = 10;
constexpr double unit_threshold = 0.02;
constexpr double threshold_exponent = 0.8;
constexpr double seconds_to_start = 0.3;
constexpr double seconds_per_work = 6e-6;
constexpr double channel_exponent = 1.4;
constexpr double bytes_per_work = 1.2e4;
/// Before the channels are known: for each pair of particles, up to a most for each particle.
constexpr double bytes_per_pair = 1e3;
constexpr double most_bytes_per_particle = 1.2e5;
/// The threshold that keeps the iterations few falls with the number of particles to the power 2/9.
constexpr double coarsest_threshold = 0.036;
constexpr double threshold_for_one = 0.21;
/// A finer one would cost more than the iterations that it saves.
constexpr double finest_first_threshold = 0.018;
/// Among more particles, most of the work is in the few largest clusters, and the threshold rises with size.
constexpr double most_for_one_threshold = 10000;
constexpr double middling_unknowns_for_one = 16;
constexpr double middling_exponent = 0.4;
/// Factors may hold the layers if those return this share of the waves, and must if they return the second.
constexpr double notable_return = 0.05;
constexpr double trapping_return = 0.5;
/// Trapped waves meet an error more often, and most of the cost is then in entries.
constexpr double layered_threshold_share = 0.65;
/// The layers' entries cost in proportion to the nodes of their contours, which grow with the radians across
/// the cluster. Their tables grow as the square of those.
constexpr double layered_cost_when_narrow = 1.5;
constexpr double layered_cost_per_radian = 0.01;
constexpr double layered_bytes_per_squared_radian = 400;
/// Channels are kept down to these shares of the strongest. Leaving out one that is nearly as strong spoils a
/// preconditioner.
constexpr std::array channel_shares{0.15, 0.03, 0.005};
}  // namespace spatial_fit

/// For each share, the mean number of a particle's channels above it, from a sample of particles.
std::array<double, 3> channels_to_keep(const ModelSizes& sizes) {
  const System& system = sizes.system();
  const Setting& setting = sizes.setting();
  constexpr int highest_sampled_order = 9;
  const Index samples = std::min(setting.particle_count(), 6);
  const auto sampled = [&](Index k) { return static_cast<int>(k * setting.particle_count() / samples); };
  std::vector<int> orders(setting.sites.size(), 0);
  for (Index k = 0; k < samples; ++k) {
    const double size = setting.host(sampled(k)).largest_wavenumber() * setting.sites[sampled(k)].radius;
    orders[sampled(k)] = std::min(3 + static_cast<int>(size), highest_sampled_order);
  }
  const LowOrderModel model(system.bodies(), sizes.capped(orders));
  std::vector<Eigen::VectorXd> strengths(samples);
  parallel_for(samples,
               [&](Index k) { strengths[k] = channel_strengths(system.bodies(), model, sampled(k)); });
  double strongest = 0;
  for (const Eigen::VectorXd& own : strengths) strongest = std::max(strongest, own.size() > 0 ? own[0] : 0);
  strongest = system.team().most(strongest);
  std::array<double, 3> means{};
  std::ranges::transform(spatial_fit::channel_shares, means.begin(), [&](double share) {
    Index count = 0;
    for (const Eigen::VectorXd& own : strengths) count += (own.array() > share * strongest).count();
    return std::max(1.0, system.team().sum(static_cast<double>(count)) / static_cast<double>(samples));
  });
  return means;
}

}  // namespace

std::vector<Candidate> spatial_candidates(const ModelSizes& sizes, const Room& room) {
  using namespace spatial_fit;
  const System& system = sizes.system();
  const Setting& setting = sizes.setting();
  const double particles = setting.particle_count();
  const auto dense_for = [&](double channels_each) {
    int order = 2;
    while (setting.host(0).space->coefficient_count(order) < 2 * channels_each) ++order;
    return sizes.dense(sizes.capped(std::vector<int>(setting.sites.size(), order)),
                       std::round(channels_each * particles));
  };
  const auto [fewest, usual, most] = channels_to_keep(sizes);
  const double phase = particles > 1 ? setting.host(0).largest_wavenumber() * typical_spacing(setting) : 0;
  const double first = std::clamp(threshold_for_one / std::pow(particles, 2.0 / 9), finest_first_threshold,
                                  coarsest_threshold);
  const double radians =
      largest_wavenumber(setting.stack) * horizontal_length(3, enclosure_of(setting).size());
  const double table_bytes = layered_bytes_per_squared_radian * square(radians);
  const double returned =
      has_whole_entries(system) && table_bytes < room.memory / 4 ? share_returned(setting) : 0;
  std::vector<Candidate> candidates;
  const auto offer = [&](double channels_each, double threshold, bool with_layers) {
    const Candidate whole = dense_for(channels_each);
    const double work = std::min(dense_packing_work + work_per_squared_phase * square(phase), most_work) *
                        std::pow(unit_threshold / threshold, threshold_exponent);
    Candidate hierarchical{
        whole.orders,
        {threshold},
        0,
        with_layers,
        seconds_to_start + seconds_per_work * work * std::pow(whole.channels, channel_exponent),
        bytes_per_work * work * whole.channels};
    if (particles > most_for_one_threshold)
      hierarchical.hierarchy.middling_unknowns =
          middling_unknowns_for_one * std::pow(particles, middling_exponent);
    if (with_layers) {
      hierarchical.seconds *= layered_cost_when_narrow + layered_cost_per_radian * radians;
      hierarchical.bytes += table_bytes;
    }
    // Factors that hold the layers are worth three times the wait. A further candidate must cost half as
    // much again.
    const auto wait_for = [](const Candidate& one) { return one.seconds / (one.with_layers ? 3 : 1); };
    const Candidate& better = wait_for(whole) < wait_for(hierarchical) ? whole : hierarchical;
    if (candidates.empty() || better.seconds > 1.5 * candidates.back().seconds) candidates.push_back(better);
  };
  if (returned < trapping_return) offer(usual, first, false);
  if (returned > notable_return) offer(usual, layered_threshold_share * first, true);
  offer(most, first / 3, returned > notable_return);
  // The channels that this leaves out shift the waves' speed, so it must be far cheaper to be worth a try.
  if (const Candidate coarse = dense_for(fewest); coarse.seconds < 0.2 * candidates.front().seconds)
    candidates.insert(candidates.begin(), coarse);
  return candidates;
}

double likely_spatial_bytes(const Setting& setting) {
  const double particles = setting.particle_count();
  return particles * std::min(spatial_fit::bytes_per_pair * particles, spatial_fit::most_bytes_per_particle);
}

}  // namespace elastrata::equation
