#include "layers/spectral_coupler.hpp"

#include "layers/ring_band.hpp"
#include "layers/tails.hpp"

namespace elastrata::layers {
namespace {

constexpr std::int64_t memory_for_repeated_use = std::int64_t{1} << 30;
constexpr std::int64_t memory_for_single_use = std::int64_t{1} << 25;

// About what two rays need. With more than this on the real axis, turning may pay.
double turned_tail_nodes(const Reach& reach) { return 80 + 10 * reach.digits(); }

std::unique_ptr<Coupler> rings_or_pairs(const Layout& layout, Panels panels) {
  const RingCosts costs = estimate_ring_costs(layout, panels);
  return costs.rings < costs.pairs ? make_ring_band(layout, std::move(panels), costs)
                                   : make_pair_band(layout, std::move(panels));
}

std::unique_ptr<Coupler> body_coupler(const Layout& layout, Panels panels, Summation summation) {
  if (summation == Summation::fastest) return make_unturned_band(layout, std::move(panels));
  return (layout.reach.stack().dimension == 2 ? make_line_band : make_pair_band)(layout, std::move(panels));
}

std::unique_ptr<Coupler> tail_coupler(const Layout& layout, const ClearWedge& wedge, Summation summation) {
  if (summation == Summation::plain) return make_pair_band(layout, pair_tails(layout, wedge));
  const double straight = straight_tail_nodes(layout.reach, wedge);
  const double turned = turned_tail_nodes(layout.reach);
  if (layout.reach.stack().dimension == 2) {
    return straight < 1.5 * turned ? make_line_band(layout, straight_tail(layout.reach, wedge))
                                   : make_sweep_band(layout, sweep_tail(layout, wedge));
  }
  if (straight < turned) return rings_or_pairs(layout, straight_tail(layout.reach, wedge));
  // Each ring costs as much as its radius, so a long straight tail suits only very many pairs.
  const double pairs = double(layout.sources.size()) * double(layout.targets.size());
  if (straight < std::min(5e3, 10 * std::sqrt(pairs))) {
    Panels panels = straight_tail(layout.reach, wedge);
    const RingCosts costs = estimate_ring_costs(layout, panels);
    if (costs.rings < costs.pairs * turned / straight)
      return make_ring_band(layout, std::move(panels), costs);
  }
  return make_pair_band(layout, pair_tails(layout, wedge));
}

}  // namespace

std::unique_ptr<Coupler> make_unturned_band(const Layout& layout, Panels panels) {
  return (layout.reach.stack().dimension == 2 ? make_cell_band : rings_or_pairs)(layout, std::move(panels));
}

std::unique_ptr<Coupler> make_spectral_coupler(const Stack& stack, const Members& sources,
                                               const Members& targets, double digits, Summation summation) {
  auto sum = std::make_unique<CouplerSum>();
  if (stack.heights.empty() || sources.empty() || targets.empty()) return sum;
  const bool same = &sources == &targets;
  const std::int64_t memory = same ? memory_for_repeated_use : memory_for_single_use;
  const Reach reach(stack, sources, targets, digits);
  Body body = body_contour(reach);
  sum->add(body_coupler({reach, sources, targets, memory}, std::move(body.panels), summation));
  if (!body.has_tail) return sum;

  const Members near_sources = members_beyond(reach, sources, body.end);
  const Members other_targets = same ? Members() : members_beyond(reach, targets, body.end);
  const Members& near_targets = same ? near_sources : other_targets;
  if (near_sources.empty() || near_targets.empty()) return sum;
  const Reach near(stack, near_sources, near_targets, digits);
  sum->add(tail_coupler({near, near_sources, near_targets, memory}, body.wedge, summation));
  return sum;
}

}  // namespace elastrata::layers
