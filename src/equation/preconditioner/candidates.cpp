#include "equation/preconditioner/candidates.hpp"

#include "bodies/cluster_traits.hpp"
#include "equation/preconditioner/channels.hpp"
#include "equation/preconditioner/model_entries.hpp"
#include "equation/preconditioner/skin.hpp"
#include "numerics/digits.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::equation {
namespace {

// The nominal machine. Only the ratios matter.
constexpr double operator_flops_per_second = 1.5e10;
constexpr double factoring_flops_per_second = 1.4e11;
constexpr double bytes_per_second = 1.5e10;
constexpr double seconds_to_start_an_iteration = 2e-4;
constexpr double seconds_to_start_factors = 4e-3;
constexpr double seconds_per_entry = 4e-9;
constexpr double seconds_per_pair = 1e-6;

/// Factors that would not fit are made coarser, up to this threshold.
constexpr double highest_threshold = 0.1;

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
/// Gaps within it trap waves, and would magnify the errors of factors that had no loss.
constexpr double opaque_damping_per_threshold = 0.7;
constexpr double truncation_per_threshold = 6.5;
constexpr double skin_threshold = 7e-3;
/// Waves cross the hollow within a skin, which takes larger samples and skeletons.
constexpr double skin_cost = 1.3;
/// Gaps in a random packing let waves in deeper than its mean would.
constexpr double lit_margin = 2;
/// The screening lengths by which the factors of a skin go deeper than the unknowns that they change.
constexpr double lengths_beyond_the_lit = 6;
}  // namespace planar_fit

/// The same in 3D, where the work grows with the wavelengths between neighbours. Fitted to runs of 600 to
/// 10,000 spheres.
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

class CandidateList {
 public:
  CandidateList(const System& system, const Room& room)
      : system_(system), setting_(system.bodies().setting()), room_(room) {
    for (const auto& body : system.bodies().all()) orders_.push_back(modelled_order(*body));
  }

  std::vector<Candidate> list(const Discretiser& discretiser) const {
    if (std::ranges::max(orders_) == 0) return {};
    std::vector<Candidate> candidates = setting_.dimension() == 2 ? planar(discretiser) : spatial();
    candidates.push_back(dense(orders_, HUGE_VAL));
    return candidates;
  }

 private:
  double count_unknowns(const std::vector<int>& orders) const {
    double count = 0;
    for (int particle = 0; particle < std::ssize(orders); ++particle)
      count += static_cast<double>(
          modelled_unknowns(setting_, system_.bodies().whole()[particle], orders[particle]));
    return count;
  }

  std::vector<int> capped(std::vector<int> orders) const {
    for (std::size_t particle = 0; particle < orders.size(); ++particle)
      orders[particle] = std::min(orders[particle], orders_[particle]);
    return orders;
  }

  Candidate dense(std::vector<int> orders, double channels) const {
    const double unknowns = count_unknowns(orders);
    channels = std::min(channels, unknowns);
    const double half_if_symmetric =
        channels < unknowns && !system_.bloch() && !system_.team().is_shared() ? 0.5 : 1;
    const double factoring =
        half_if_symmetric * 8.0 / 3 * std::pow(channels, 3) / factoring_flops_per_second +
        seconds_per_entry * square(unknowns) + seconds_per_pair * square(static_cast<double>(orders.size()));
    // Most of the layers' cost does not fall with the order. They are taken in if that at most doubles the
    // time.
    const double share = std::sqrt(unknowns / static_cast<double>(system_.bodies().whole().size()));
    const double layers = unknowns * share * (system_.bloch() ? system_.flops() : system_.layered_flops()) /
                          factoring_flops_per_second;
    constexpr double negligible_seconds = 0.02;
    constexpr double room_to_factorise = 1.3;
    const bool with_layers = system_.bloch() || layers < factoring + negligible_seconds;
    return {std::move(orders),
            0,
            channels,
            with_layers,
            seconds_to_start_factors + factoring + (with_layers ? layers : 0),
            sizeof(std::complex<float>) * (room_to_factorise * half_if_symmetric * square(channels) +
                                           (with_layers ? square(unknowns) : 0))};
  }

  /// Coarse factors of the whole cluster do better than fine ones of its parts.
  Candidate coarsened_to_fit(double threshold, const std::function<Candidate(double)>& at) const {
    constexpr double margin = 1.15;
    Candidate candidate = at(threshold);
    while (!room_.holds(candidate, margin) && 1.5 * threshold < highest_threshold)
      candidate = at(threshold *= 1.5);
    return candidate;
  }

  /// Across the narrower side of the cluster, which sets the size of the largest skeletons.
  double particles_across() const {
    const Eigen::Vector2d sides = enclosure_of(setting_).size().head<2>();
    return std::sqrt(setting_.particle_count() * sides.minCoeff() / sides.maxCoeff());
  }

  /// `across` is as particles_across.
  Candidate planar_hierarchy(std::vector<int> orders, double threshold, double across) const {
    using namespace planar_fit;
    const double particles = count_unknowns(orders) / unknowns_per_work;
    const double digits = std::log(threshold) / std::log(unit_threshold);
    return {std::move(orders),
            threshold,
            0,
            true,
            particles * square(digits) * (seconds_per_work + seconds_per_work_and_particle_across * across),
            bytes_per_work * particles * std::pow(digits, bytes_exponent)};
  }

  /// Factors of the skin of an opaque cluster.
  std::optional<Candidate> skin(const Discretiser& discretiser, double truncation) const {
    using namespace planar_fit;
    if (!is_opaque(setting_)) return {};
    const double spacing = typical_spacing(setting_);
    const double length = screening_length(setting_, spacing);
    if (std::isinf(length)) return {};
    const double lit = -lit_margin * length * std::log(accuracy_at(setting_.scene.tolerance, 2));
    const double modelled = lit + lengths_beyond_the_lit * length;
    const std::vector<float> depths = depths_in_cluster(setting_, discretiser.sources, spacing);
    std::vector<int> orders = capped(discretiser.coupling_orders(truncation * skin_threshold));
    std::vector<int> dark;
    for (int particle = 0; particle < setting_.particle_count(); ++particle) {
      if (depths[particle] > lit) dark.push_back(particle);
      if (depths[particle] > modelled) orders[particle] = 0;
    }
    if (dark.empty()) return {};
    Candidate candidate = planar_hierarchy(std::move(orders), skin_threshold, particles_across());
    // The hollow would ring for very long within walls that had no loss.
    candidate.damping = opaque_damping_per_threshold * skin_threshold;
    candidate.seconds *= skin_cost;
    candidate.dark = std::move(dark);
    return candidate;
  }

  std::vector<Candidate> planar(const Discretiser& discretiser) const {
    using namespace planar_fit;
    std::vector<Candidate> candidates;
    const double across = particles_across();
    // Higher orders save iterations for each source, and are paid for once.
    const double truncation =
        truncation_per_threshold / std::clamp<double>(std::ssize(discretiser.sources), 1, 10);
    const bool opaque = is_opaque(setting_);
    const double first =
        opaque ? opaque_threshold : unit_threshold * std::clamp(wide_cluster / across, 0.5, 1.0);
    const auto hierarchical_at = [&](double threshold) {
      Candidate candidate =
          planar_hierarchy(capped(discretiser.coupling_orders(truncation * threshold)), threshold, across);
      if (opaque) candidate.damping = opaque_damping_per_threshold * threshold;
      return candidate;
    };
    if (std::optional<Candidate> outer = skin(discretiser, truncation);
        outer && outer->seconds < hierarchical_at(first).seconds)
      candidates.push_back(*std::move(outer));
    for (const Candidate& hierarchical :
         {coarsened_to_fit(first, hierarchical_at), hierarchical_at(first / 10)}) {
      const Candidate whole = dense(hierarchical.orders, HUGE_VAL);
      const bool is_better = whole.seconds < hierarchical.seconds && whole.with_layers && room_.holds(whole);
      candidates.push_back(is_better ? whole : hierarchical);
    }
    return candidates;
  }

  /// For each share, the mean number of a particle's channels above it, from a sample of particles.
  std::array<double, 3> channels_to_keep() const {
    constexpr int highest_sampled_order = 9;
    const Index samples = std::min(setting_.particle_count(), 6);
    const auto sampled = [&](Index k) { return static_cast<int>(k * setting_.particle_count() / samples); };
    std::vector<int> orders(setting_.sites.size(), 0);
    for (Index k = 0; k < samples; ++k) {
      const double size = setting_.host(sampled(k)).largest_wavenumber() * setting_.sites[sampled(k)].radius;
      orders[sampled(k)] = std::min(3 + static_cast<int>(size), highest_sampled_order);
    }
    const LowOrderModel model(system_.bodies(), capped(orders));
    std::vector<Eigen::VectorXd> strengths(samples);
    parallel_for(samples,
                 [&](Index k) { strengths[k] = channel_strengths(system_.bodies(), model, sampled(k)); });
    double strongest = 0;
    for (const Eigen::VectorXd& own : strengths) strongest = std::max(strongest, own.size() > 0 ? own[0] : 0);
    strongest = system_.team().most(strongest);
    std::array<double, 3> means{};
    std::ranges::transform(spatial_fit::channel_shares, means.begin(), [&](double share) {
      Index count = 0;
      for (const Eigen::VectorXd& own : strengths) count += (own.array() > share * strongest).count();
      return std::max(1.0, system_.team().sum(static_cast<double>(count)) / static_cast<double>(samples));
    });
    return means;
  }

  std::vector<Candidate> spatial() const {
    using namespace spatial_fit;
    const double particles = setting_.particle_count();
    const auto dense_for = [&](double channels_each) {
      int order = 2;
      while (setting_.host(0).space->coefficient_count(order) < 2 * channels_each) ++order;
      return dense(capped(std::vector<int>(orders_.size(), order)), std::round(channels_each * particles));
    };
    const auto [fewest, usual, most] = channels_to_keep();
    const double phase =
        particles > 1 ? setting_.host(0).largest_wavenumber() * typical_spacing(setting_) : 0;
    const double first = std::clamp(threshold_for_one / std::pow(particles, 2.0 / 9), finest_first_threshold,
                                    coarsest_threshold);
    const double radians =
        largest_wavenumber(setting_.stack) * horizontal_length(3, enclosure_of(setting_).size());
    const double table_bytes = layered_bytes_per_squared_radian * square(radians);
    const double returned =
        has_whole_entries(system_) && table_bytes < room_.memory / 4 ? share_returned(setting_) : 0;
    std::vector<Candidate> candidates;
    const auto offer = [&](double channels_each, double threshold, bool with_layers) {
      const Candidate whole = dense_for(channels_each);
      const double work = std::min(dense_packing_work + work_per_squared_phase * square(phase), most_work) *
                          std::pow(unit_threshold / threshold, threshold_exponent);
      Candidate hierarchical{
          whole.orders,
          threshold,
          0,
          with_layers,
          seconds_to_start + seconds_per_work * work * std::pow(whole.channels, channel_exponent),
          bytes_per_work * work * whole.channels};
      if (particles > most_for_one_threshold)
        hierarchical.middling_unknowns = middling_unknowns_for_one * std::pow(particles, middling_exponent);
      if (with_layers) {
        hierarchical.seconds *= layered_cost_when_narrow + layered_cost_per_radian * radians;
        hierarchical.bytes += table_bytes;
      }
      // Factors that hold the layers are worth three times the wait. A further candidate must cost half as
      // much again.
      const auto wait_for = [](const Candidate& one) { return one.seconds / (one.with_layers ? 3 : 1); };
      const Candidate& better = wait_for(whole) < wait_for(hierarchical) ? whole : hierarchical;
      if (candidates.empty() || better.seconds > 1.5 * candidates.back().seconds)
        candidates.push_back(better);
    };
    if (returned < trapping_return) offer(usual, first, false);
    if (returned > notable_return) offer(usual, layered_threshold_share * first, true);
    offer(most, first / 3, returned > notable_return);
    // The channels that this leaves out shift the waves' speed, so it must be far cheaper to be worth a try.
    if (const Candidate coarse = dense_for(fewest); coarse.seconds < 0.2 * candidates.front().seconds)
      candidates.insert(candidates.begin(), coarse);
    return candidates;
  }

  const System& system_;
  const Setting& setting_;
  Room room_;
  std::vector<int> orders_;  ///< The bodies' own.
};

}  // namespace

std::vector<Candidate> list_candidates(const System& system, const Discretiser& discretiser,
                                       const Room& room) {
  return CandidateList(system, room).list(discretiser);
}

double likely_factor_bytes(const Discretiser& discretiser) {
  const Setting& setting = discretiser.setting;
  constexpr double strength_that_needs_factors = 4;
  const double chance = std::clamp(scattering_strength(setting) / strength_that_needs_factors, 0.1, 1.0);
  const double particles = setting.particle_count();
  if (setting.dimension() == 3)
    return chance * particles *
           std::min(spatial_fit::bytes_per_pair * particles, spatial_fit::most_bytes_per_particle);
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
  return chance * bytes_per_work * unknowns / unknowns_per_work;
}

// In an opaque cluster, each iteration screens about one more row of particles.
double fewest_iterations(const Setting& setting) {
  const double rows = is_opaque(setting) ? std::pow(setting.particle_count(), 1.0 / setting.dimension()) : 0;
  const double steps = setting.dimension() == 3 ? square(diffusing_strength(setting)) : 0;
  return std::max({rows, steps, std::clamp(setting.particle_count() - 3.0, 0.0, 12.0)});
}

double seconds_to_iterate(const System& system, double iterations, double factor_bytes, Index columns) {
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
