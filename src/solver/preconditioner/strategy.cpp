#include "solver/preconditioner/strategy.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"
#include "solver/multipole/orders.hpp"
#include "solver/preconditioner/channels.hpp"

namespace elastrata::solver {
namespace {

// The nominal machine. Only the ratios matter.
constexpr double operator_flops_per_second = 1.5e10;
constexpr double factoring_flops_per_second = 1.4e11;
constexpr double bytes_per_second = 1.5e10;

double count_unknowns(int dimension, const std::vector<int>& orders) {
  double count = 0;
  for (const int order : orders) count += coefficient_count(dimension, order);
  return count;
}

std::vector<int> capped(std::vector<int> orders, const std::vector<int>& caps) {
  for (std::size_t particle = 0; particle < orders.size(); ++particle)
    orders[particle] = std::min(orders[particle], caps[particle]);
  return orders;
}

/// The number of particles across the narrower side of the cluster, which sets the size of the largest
/// skeletons.
double particles_across(const std::vector<Site>& sites) {
  Vector3 low = sites.front().position;
  Vector3 high = low;
  for (const Site& site : sites) {
    low = low.cwiseMin(site.position - Vector3::Constant(site.radius));
    high = high.cwiseMax(site.position + Vector3::Constant(site.radius));
  }
  const Vector3 sides = high - low;
  return std::sqrt(static_cast<double>(sites.size()) * sides.head<2>().minCoeff() /
                   sides.head<2>().maxCoeff());
}

/// For ever finer preconditioners, the mean number of a particle's channels that are not much weaker than the
/// strongest, from a sample of particles. Leaving out one that is nearly as strong spoils a preconditioner.
std::array<double, 3> channels_to_keep(const Setting& setting, const MultipoleSystem& system) {
  const Index samples = std::min(setting.particle_count(), 6);
  const auto sampled = [&](Index k) { return static_cast<int>(k * setting.particle_count() / samples); };
  std::vector<int> orders(setting.sites.size(), 0);
  for (Index k = 0; k < samples; ++k) {
    const double size = std::abs(setting.host(sampled(k)).ks) * setting.sites[sampled(k)].radius;
    orders[sampled(k)] = std::min({system.orders()[sampled(k)], 3 + static_cast<int>(size), 9});
  }
  const LowOrderModel model(setting, system, orders);
  std::vector<Eigen::VectorXd> strengths(samples);
  parallel_for(samples, [&](Index k) { strengths[k] = channel_strengths(model, sampled(k)); });
  double strongest = 0;
  for (const Eigen::VectorXd& own : strengths) strongest = std::max(strongest, own.size() > 0 ? own[0] : 0);
  const auto mean_count = [&](double share) {
    Index count = 0;
    for (const Eigen::VectorXd& own : strengths) count += (own.array() > share * strongest).count();
    return std::max(1.0, static_cast<double>(count) / static_cast<double>(samples));
  };
  return {mean_count(0.15), mean_count(0.03), mean_count(0.005)};
}

}  // namespace

Strategy::Candidate Strategy::dense_candidate(const MultipoleSystem& system, std::vector<int> orders,
                                              double channels) const {
  const double unknowns = count_unknowns(setting_.dimension(), orders);
  channels = std::min(channels, unknowns);
  const double half_if_symmetric = channels < unknowns ? 0.5 : 1;
  const double factoring = half_if_symmetric * 8.0 / 3 * std::pow(channels, 3) / factoring_flops_per_second +
                           (setting_.kinds.size() == 1 && setting_.kinds[0].round ? 0.2 : 1) *
                               (2e-8 * square(unknowns) + 4e-6 * square(static_cast<double>(orders.size())));
  // Most of the echoes' cost does not fall with the order.
  const double share = std::sqrt(unknowns / static_cast<double>(system.size()));
  const double echoes = unknowns * share * system.propagator().echo_flops() / factoring_flops_per_second;
  const bool with_echoes = echoes < factoring + 0.02;
  return {std::move(orders),
          0,
          channels,
          with_echoes,
          factoring + (with_echoes ? echoes : 0),
          sizeof(std::complex<float>) *
              (1.3 * half_if_symmetric * square(channels) + (with_echoes ? square(unknowns) : 0))};
}

// Costs are fitted to runs from 400 to 100,000 particles. Memory is left to the factorisation, which stops
// when it is full. Errors add up along a wave's path, so a wider cluster needs a finer threshold.
void Strategy::list_planar_candidates(const MultipoleSystem& system) {
  const OrderModel model(setting_, {});
  const double across = particles_across(setting_.sites);
  const double coarsest = std::clamp(40 / across, 0.5, 1.0);
  for (const double fineness : {coarsest, coarsest / 10}) {
    const std::vector<int> orders = capped(model.for_coupling(0.05 * fineness), system.orders());
    const double threshold = 1e-2 * fineness;
    const double work = count_unknowns(2, orders) / 30 * square(std::log(threshold) / std::log(1e-2));
    const Candidate dense = dense_candidate(system, orders, static_cast<double>(system.size()));
    const Candidate hierarchical{orders, threshold, 0, true, work * (5e-4 + 1.5e-5 * across), 4e4 * work};
    candidates_.push_back(dense.seconds < hierarchical.seconds && dense.with_echoes ? dense : hierarchical);
  }
}

// Likewise, to runs from 600 to 10,000 spheres.
void Strategy::list_spatial_candidates(const MultipoleSystem& system) {
  const double particles = setting_.particle_count();
  const auto dense_for = [&](double channels_each) {
    int order = 2;
    while (coefficient_count(3, order) < 2 * channels_each) ++order;
    return dense_candidate(system, capped(system.orders(), std::vector<int>(setting_.sites.size(), order)),
                           std::round(channels_each * particles));
  };
  const auto [fewest, usual, most] = channels_to_keep(setting_, system);
  const double sparseness = particles > 1 ? std::abs(setting_.host(0).ks) * typical_spacing(setting_) : 0;
  double threshold = std::min(0.03, 0.093 / std::pow(particles, 2.0 / 9));
  for (const double each : {usual, most}) {
    const Candidate dense = dense_for(each);
    const double weight = std::min(0.4 + 0.085 * square(sparseness), 10.0) * std::pow(0.02 / threshold, 0.8);
    const Candidate hierarchical{dense.orders,
                                 threshold,
                                 0,
                                 false,
                                 0.3 + 6e-6 * weight * std::pow(dense.channels, 1.4),
                                 1e4 * weight * dense.channels};
    const Candidate& better =
        dense.seconds < (dense.with_echoes ? 3 : 1) * hierarchical.seconds ? dense : hierarchical;
    if (candidates_.empty() || better.seconds > 1.5 * candidates_.back().seconds)
      candidates_.push_back(better);
    threshold /= 3;
  }
  // The channels that this leaves out shift the waves' speed, so it serves small clusters only.
  if (const Candidate coarse = dense_for(fewest); coarse.seconds < 0.2 * candidates_.front().seconds)
    candidates_.insert(candidates_.begin(), coarse);
}

void Strategy::list_candidates(const MultipoleSystem& system) {
  if (setting_.dimension() == 2) {
    list_planar_candidates(system);
  } else {
    list_spatial_candidates(system);
  }
  candidates_.push_back(dense_candidate(system, system.orders(), static_cast<double>(system.size())));
}

double Strategy::memory_for_factors(const MultipoleSystem& system) const {
  const double room = monitor_.memory_budget() - memory_in_use_;
  return room - std::min(0.5 * room, 100 * sizeof(Complex) * static_cast<double>(system.size()));
}

bool Strategy::should_strengthen(const MultipoleSystem& system, const Forecast& forecast, Index sources) {
  if (candidates_.empty()) list_candidates(system);
  if (factors_ && !factors_->is_complete()) return false;
  const double vector_seconds = sizeof(Complex) * static_cast<double>(system.size()) / bytes_per_second;
  const auto seconds_for = [&](double iterations) {
    const double per_iteration =
        2e-4 + system.flops() / operator_flops_per_second + std::min(iterations, 600.0) * vector_seconds +
        memory() / bytes_per_second / std::min<double>(static_cast<double>(sources), 4);
    return iterations * static_cast<double>(sources) * per_iteration;
  };
  if (forecast.done > 0 && forecast.done < 6) return false;  // Too early to tell the rate.
  // Even the best preconditioner leaves some iterations, and a forecast is trusted only so far ahead.
  const double remaining = std::min(forecast.remaining, 12 + 5.0 * square(forecast.done));
  const double saving =
      seconds_for(forecast.done + remaining) - seconds_for(forecast.done + (forecast.done > 0 ? 15 : 0));
  next_ = current_;
  for (int index = current_ + 1; index < static_cast<int>(candidates_.size()); ++index) {
    const Candidate& candidate = candidates_[index];
    // Among those that pay, a stronger one is taken only if it is a small part of the saving.
    const double share = next_ > current_ ? 0.1 : current_ < 0 ? 0.8 : 0.4;
    if (candidate.seconds <= share * saving && candidate.bytes <= memory_for_factors(system)) next_ = index;
  }
  return next_ > current_;
}

void Strategy::strengthen(const MultipoleSystem& system) {
  const Monitor::Stage stage(monitor_, "factorisation");
  factors_.reset();
  current_ = -1;  // Until the new one is whole, in case the caller cancels.
  const Candidate& candidate = candidates_[next_];
  model_ = std::make_unique<LowOrderModel>(setting_, system, candidate.orders);
  factors_ = candidate.threshold > 0 ? factorise_hierarchically(*model_, candidate.threshold,
                                                                memory_for_factors(system), monitor_)
                                     : factorise_densely(*model_, static_cast<Index>(candidate.channels),
                                                         candidate.with_echoes, monitor_);
  if (candidate.threshold > 0) {
    note_method<"solver: hierarchical factorisation">();
  } else if (candidate.channels < static_cast<double>(model_->size())) {
    note_method<"solver: strongest channels">();
  } else {
    note_method<"solver: dense LU">();
  }
  current_ = next_;
}

void Strategy::precondition(const std::vector<Index>& offsets, const ConstBlock& traces, Block result) const {
  SingleMatrix low_orders = model_->restrict(offsets, traces);
  factors_->solve_in_place(low_orders);
  result = traces;
  model_->prolong(offsets, low_orders, result);
}

std::string Strategy::name() const {
  if (!factors_) return "GMRES";
  const Candidate& candidate = candidates_[current_];
  const char* kind = candidate.threshold == 0  ? (candidate.channels < static_cast<double>(model_->size())
                                                      ? "dense factorisation of the strongest channels"
                                                      : "dense LU")
                     : factors_->is_complete() ? "hierarchical factorisation"
                                               : "partial hierarchical factorisation";
  return fmt::format("GMRES with a {} of orders up to {}", kind,
                     *std::max_element(candidate.orders.begin(), candidate.orders.end()));
}

}  // namespace elastrata::solver
