#include "coupling/layered/sommerfeld_sum.hpp"

#include "coupling/layered/shared_sums.hpp"
#include "coupling/layered/sums/ring_sum.hpp"
#include "coupling/layered/tail_window.hpp"
#include "coupling/layered/tails.hpp"
#include "numerics/memory_account.hpp"

namespace elastrata::coupling::layered {
namespace {

/// A coupling has several such tables, and they only save time.
std::int64_t memory_for_a_table(bool is_used_again) {
  return static_cast<std::int64_t>(std::min<double>(is_used_again ? 1 << 30 : 1 << 25, spare_memory() / 8));
}

// About what two rays need. With more than this on the real axis, turning may pay.
double turned_tail_nodes(const Integrand& integrand) { return 80 + 10 * integrand.digits(); }

using PanelSum = std::unique_ptr<Coupling> (*)(const Layout&, Panels);

std::unique_ptr<Coupling> through_origin(PanelSum make, const Layout& layout, Panels panels) {
  return from_own_sources(layout, [&](const Layout& own) { return make(own, std::move(panels)); });
}

std::unique_ptr<Coupling> site_to_site(PanelSum make, const Layout& layout, Panels panels) {
  return from_fetched_sources(layout, [&](const Layout& own) { return make(own, std::move(panels)); });
}

std::unique_ptr<Coupling> by_rings(const Layout& layout, Panels panels, const RingCosts& costs) {
  return from_own_sources(layout,
                          [&](const Layout& own) { return make_ring_sum(own, std::move(panels), costs); });
}

std::unique_ptr<Coupling> rings_or_pairs(const Layout& layout, Panels panels) {
  const RingCosts costs = estimate_ring_costs(layout, panels);
  return costs.rings < costs.pairs ? by_rings(layout, std::move(panels), costs)
                                   : site_to_site(make_pair_sum, layout, std::move(panels));
}

std::unique_ptr<Coupling> head_sum(const Layout& layout, Panels panels, Summation summation) {
  if (summation == Summation::fastest) return make_unturned_sum(layout, std::move(panels));
  return layout.integrand.stack().dimension == 2 ? through_origin(make_line_sum, layout, std::move(panels))
                                                 : site_to_site(make_pair_sum, layout, std::move(panels));
}

/// Adds sum_for(the layout of those that see any wave beyond `xi`), if there are any.
template <typename SumFor>
void add_beyond(const Layout& layout, double xi, CouplingSum& sum, const SumFor& sum_for) {
  const bool same = &layout.sources == &layout.targets;
  const Members sources = members_beyond(layout.integrand, layout.sources, xi);
  const Members others = same ? Members() : members_beyond(layout.integrand, layout.targets, xi);
  const Members& targets = same ? sources : others;
  if (sources.empty() || targets.empty()) return;
  const Integrand near(layout.integrand.stack(), sources, targets, layout.integrand.digits());
  sum.add(sum_for(Layout{near, sources, targets, layout.memory, layout.team}));
}

std::unique_ptr<Coupling> straight_then_swept(const Layout& layout, const ClearWedge& wedge) {
  const double turn = cheapest_turn(layout, wedge.start);
  auto sum = std::make_unique<CouplingSum>();
  Panels straight;
  add_straight_tail(layout.integrand, wedge.start, turn, {}, straight);
  if (!straight.empty()) sum->add(through_origin(make_cell_sum, layout, std::move(straight)));
  add_beyond(layout, turn, *sum, [&](const Layout& near) {
    return site_to_site(make_sweep_sum, near, sweep_tail(near, {turn, wedge.angle}));
  });
  return sum;
}

// Its pairs stay on the real axis, where the tail of sites on an interface has no end.
bool suits_a_window(const Layout& layout, double straight_nodes) {
  constexpr std::size_t fewest_sites = 200;
  constexpr double most_nodes = 2e4;
  return &layout.sources == &layout.targets && layout.sources.size() >= fewest_sites &&
         straight_nodes < most_nodes &&
         std::ranges::all_of(layout.sources, [](const Site& site) { return site.radius > 0; });
}

std::unique_ptr<Coupling> tail_sum(const Layout& layout, const ClearWedge& wedge, Summation summation) {
  if (summation == Summation::plain) return site_to_site(make_pair_sum, layout, pair_tails(layout, wedge));
  const double straight = straight_tail_nodes(layout.integrand, wedge);
  const double turned = turned_tail_nodes(layout.integrand);
  if (layout.integrand.stack().dimension == 2) {
    return straight < 1.5 * turned
               ? through_origin(make_line_sum, layout, straight_tail(layout.integrand, wedge))
               : straight_then_swept(layout, wedge);
  }
  if (straight < turned) return rings_or_pairs(layout, straight_tail(layout.integrand, wedge));
  // Each ring costs as much as its radius, so a long straight tail suits only very many pairs.
  const double pairs = double(layout.sources.size()) * double(layout.targets.size());
  Panels panels;
  RingCosts costs{HUGE_VAL, HUGE_VAL};
  if (straight < std::min(5e3, 10 * std::sqrt(pairs)))
    costs = estimate_ring_costs(layout, panels = straight_tail(layout.integrand, wedge));
  const double by_pairs = costs.pairs * turned / straight;
  if (suits_a_window(layout, straight)) {
    if (auto windowed = make_windowed_tail(layout, wedge, std::min(costs.rings, by_pairs))) return windowed;
  }
  return costs.rings < by_pairs ? by_rings(layout, std::move(panels), costs)
                                : site_to_site(make_pair_sum, layout, pair_tails(layout, wedge));
}

}  // namespace

std::unique_ptr<Coupling> make_unturned_sum(const Layout& layout, Panels panels) {
  return layout.integrand.stack().dimension == 2 ? through_origin(make_cell_sum, layout, std::move(panels))
                                                 : rings_or_pairs(layout, std::move(panels));
}

std::unique_ptr<Coupling> make_sommerfeld_sum(const Stack& stack, const Members& sources,
                                              const Members& targets, double digits, Summation summation,
                                              const Team& team) {
  auto sum = std::make_unique<CouplingSum>();
  if (stack.heights.empty() || sources.empty() || targets.empty()) return sum;
  const Integrand integrand(stack, sources, targets, digits);
  const Layout layout{integrand, sources, targets, memory_for_a_table(&sources == &targets), team};
  ContourHead head = contour_head(integrand);
  sum->add(head_sum(layout, std::move(head.panels), summation));
  if (head.has_tail)
    add_beyond(layout, head.end, *sum,
               [&](const Layout& near) { return tail_sum(near, head.wedge, summation); });
  return sum;
}

}  // namespace elastrata::coupling::layered
