#include "equation/preconditioner/candidate.hpp"

#include "equation/preconditioner/low_order_model.hpp"

namespace elastrata::equation {

ModelSizes::ModelSizes(const System& system) : system_(system) {
  for (const auto& body : system.bodies().all()) highest_.push_back(modelled_order(*body));
}

double ModelSizes::count_unknowns(const std::vector<int>& orders) const {
  double count = 0;
  for (int particle = 0; particle < std::ssize(orders); ++particle)
    count += static_cast<double>(
        modelled_unknowns(setting(), system_.bodies().whole()[particle], orders[particle]));
  return count;
}

std::vector<int> ModelSizes::capped(std::vector<int> orders) const {
  for (std::size_t particle = 0; particle < orders.size(); ++particle)
    orders[particle] = std::min(orders[particle], highest_[particle]);
  return orders;
}

Candidate ModelSizes::dense(std::vector<int> orders, double channels) const {
  constexpr double factoring_flops_per_second = 1.4e11;
  constexpr double seconds_to_start_factors = 4e-3;
  constexpr double seconds_per_entry = 4e-9;
  constexpr double seconds_per_pair = 1e-6;
  const double unknowns = count_unknowns(orders);
  channels = std::min(channels, unknowns);
  const double half_if_symmetric =
      channels < unknowns && !system_.bloch() && !system_.team().is_shared() ? 0.5 : 1;
  const double factoring = half_if_symmetric * 8.0 / 3 * std::pow(channels, 3) / factoring_flops_per_second +
                           seconds_per_entry * square(unknowns) +
                           seconds_per_pair * square(static_cast<double>(orders.size()));
  // Most of the layers' cost does not fall with the order. They are taken in if that at most doubles the
  // time.
  const double share = std::sqrt(unknowns / static_cast<double>(system_.bodies().whole().size()));
  const double layers = unknowns * share * (system_.bloch() ? system_.flops() : system_.layered_flops()) /
                        factoring_flops_per_second;
  constexpr double negligible_seconds = 0.02;
  constexpr double room_to_factorise = 1.3;
  const bool with_layers = system_.bloch() || layers < factoring + negligible_seconds;
  return {std::move(orders),
          {},
          channels,
          with_layers,
          seconds_to_start_factors + factoring + (with_layers ? layers : 0),
          sizeof(std::complex<float>) * (room_to_factorise * half_if_symmetric * square(channels) +
                                         (with_layers ? square(unknowns) : 0))};
}

}  // namespace elastrata::equation
