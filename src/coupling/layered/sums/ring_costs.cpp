#include <algorithm>

#include "coupling/layered/sums/node_skeleton.hpp"
#include "coupling/layered/sums/ring_sum.hpp"
#include "numerics/ring_harmonics.hpp"

namespace elastrata::coupling::layered {
namespace {

// Nanoseconds for a complex product in a matrix product and outside one, and for a function value.
constexpr double product_cost = 0.4;
constexpr double loose_product_cost = 1.5;
constexpr double function_cost = 150;

struct RingLoad {
  double nodes = 0;
  double xi = 0;
  double digits = 0;
  double directions = 0;
  double depth = 0;
  std::array<int, 2> orders{};
  std::array<double, 2> sites{};
  std::array<double, 2> side_groups{};
};

RingLoad ring_load(const Integrand& integrand, const Panel& panel) {
  const Envelope envelope = panel.envelope(integrand);
  RingLoad load{double(panel.size()), std::abs(panel.nodes[panel.size() / 2]),
                std::clamp(envelope.digits(), 2.0, integrand.digits())};
  for (const Role role : {source_role, target_role}) {
    for (int side_group = 0; side_group < std::ssize(integrand.side_groups(role)); ++side_group) {
      const int order = envelope.order(role, side_group);
      if (order < 0) continue;
      load.orders[role] = std::max(load.orders[role], order);
      const SideGroup& group = integrand.side_groups(role)[side_group];
      const double rate = std::sqrt(std::max(0.0, square(load.xi) - square(integrand.bulk_wavenumber())));
      const double share_seen =
          std::min(1.0, (std::max(envelope.digits(), 0.0) + order + 1) / (rate * group.deepest));
      load.sites[role] += share_seen * double(group.count);
      load.depth = std::max(load.depth, share_seen * group.deepest);
      ++load.side_groups[role];
    }
  }
  load.directions = ring_directions(integrand, load.xi, load.digits, load.orders[0] + load.orders[1]);
  return load;
}

double cluster_cost(const std::vector<RingLoad>& loads, Role role, const Vector3& size, double width,
                    double columns, double table_share, double thinned_span) {
  const double across = std::floor(size.x() / width) + 1;
  const double along = std::floor(size.y() / width) + 1;
  const double radius = std::hypot(std::min(width, size.x()), std::min(width, size.y())) / 2;
  double sum = 0;
  for (const RingLoad& load : loads) {
    const double clusters = std::min(load.sites[role], across * along * load.side_groups[role]);
    const double terms = 2 * bessel_bandwidth(load.xi * radius, load.digits) + 1;
    const double azimuths = 2 * load.orders[role] + 1;
    const double spread = terms + azimuths;
    const double thinning =
        thinned_span > 0 ? std::min(1.0, 0.08 + 1.3 * (2 * radius + load.depth) / thinned_span) : 1;
    const double sites = thinning * load.sites[role];
    const double products = 3 * (sites * terms * azimuths + clusters * load.directions * spread);
    const double loose = 3 * clusters * (thinning * terms * azimuths + load.directions) +
                         load.directions * spread + sites * terms +
                         300 * thinning * clusters * (1 + load.orders[role]);
    const double tables = sites * (function_cost + 6 * terms) + 20 * clusters * load.directions;
    sum += load.nodes *
           (columns * (product_cost * products + loose_product_cost * loose) + table_share * tables);
  }
  return sum;
}

double cost_of_pair(const RingLoad& load) {
  const double products = 3.0 * (2 * load.orders[0] + 1) * (2 * load.orders[1] + 1);
  return load.nodes * (2 * function_cost + 0.7 * products);
}

// Finding a skeleton costs a pass without one.
bool thins_nodes(const Layout& layout) {
  constexpr std::size_t fewest_sites = 300;
  return &layout.sources == &layout.targets && layout.sources.size() >= fewest_sites &&
         layout.integrand.digits() < most_skeleton_digits;
}

}  // namespace

int ring_directions(const Integrand& integrand, double xi, double digits, int joint_order) {
  return (bessel_bandwidth(xi * integrand.span(), digits) + joint_order + 2) / 2 * 2;
}

double estimate_pair_cost(const Layout& layout, const Panels& panels, const PairChoice& choice) {
  double cost = 0;
  for (const Panel& panel : panels)
    cost += count_chosen_pairs(layout, panel, choice) * cost_of_pair(ring_load(layout.integrand, panel));
  return cost;
}

RingCosts estimate_ring_costs(const Layout& layout, const Panels& panels) {
  std::vector<RingLoad> loads;
  RingCosts costs{.thins_nodes = thins_nodes(layout)};
  for (const Panel& panel : panels) {
    const RingLoad& load = loads.emplace_back(ring_load(layout.integrand, panel));
    costs.pairs += load.sites[0] * load.sites[1] * cost_of_pair(load);
  }
  // Point sources usually have a column each. Particles are coupled to each other over and over.
  const bool are_points =
      std::ranges::all_of(layout.sources, [](const Site& site) { return site.radius == 0; });
  const double columns = are_points ? double(layout.sources.size()) : 1;
  const double table_share = &layout.sources == &layout.targets ? 0.1 : 1;
  for (const Role role : {source_role, target_role}) {
    const Vector3 size = bounds_of(layout.members(role)).size();
    const double widest = 1.001 * std::max({size.x(), size.y(), 1e-100});
    double least = std::numeric_limits<double>::infinity();
    for (int parts = 1; parts <= 1024; parts += 1 + parts / 3) {
      const double cost = cluster_cost(loads, role, size, widest / parts, columns, table_share,
                                       costs.thins_nodes ? layout.integrand.span() : 0);
      if (cost >= least) continue;
      least = cost;
      costs.cluster_widths[role] = widest / parts;
    }
    costs.rings += least;
  }
  return costs;
}

}  // namespace elastrata::coupling::layered
