#include "coupling/layered/sums/plane_wave_sum.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "numerics/parallel.hpp"

namespace elastrata::coupling::layered {

PlaneWaveSum::PlaneWaveSum(const Layout& layout, Panels panels, const BatchOptions& source_options,
                           const BatchOptions& target_options, const Panels& at_sites)
    : team_(layout.team),
      dimension_(layout.integrand.stack().dimension),
      polarisations_(layout.integrand.stack().polarisations()),
      group_counts_{static_cast<int>(layout.integrand.side_groups(source_role).size()),
                    static_cast<int>(layout.integrand.side_groups(target_role).size())},
      panels_(std::move(panels)),
      sources_(layout.integrand, source_role, layout.sources, at_sites.empty() ? panels_ : at_sites,
               source_options),
      targets_(layout.integrand, target_role, layout.targets, at_sites.empty() ? panels_ : at_sites,
               target_options),
      links_(panels_.size()),
      joint_orders_(panels_.size()) {
  std::vector<double> orders;
  for (int panel = 0; panel < std::ssize(panels_); ++panel) {
    for (const Role role : {source_role, target_role}) orders.push_back(sites(role).order(panel));
  }
  team_.fold(orders, Fold::most);
  parallel_for(std::ssize(panels_), [&](std::ptrdiff_t panel) {
    if (std::min(orders[2 * panel], orders[2 * panel + 1]) < 0) return;
    joint_orders_[panel] = static_cast<int>(orders[2 * panel] + orders[2 * panel + 1]);
    links_[panel] = find_links(layout.integrand, panels_[panel]);
  });
}

std::vector<PlaneWaveSum::Link> PlaneWaveSum::find_links(const Integrand& integrand,
                                                         const Panel& panel) const {
  const Envelope envelope = panel.envelope(integrand);
  std::vector<Link> links;
  for (int source = 0; source < group_counts_[source_role]; ++source) {
    for (int target = 0; target < group_counts_[target_role]; ++target) {
      if (envelope.digits(source, target) > 0) links.push_back({source, target, {}});
    }
  }
  for (const Complex xi : panel.nodes) {
    const StackResponse response = integrand.response(xi);
    std::optional<Departures> leaving;
    for (int solved = -1; Link & link : links) {
      const Side from = integrand.side_groups(source_role)[link.source].side;
      const Side to = integrand.side_groups(target_role)[link.target].side;
      if (std::exchange(solved, link.source) != link.source) leaving = response.departures(from);
      link.transfers.emplace_back(response.waves(from.layer), (*leaving)[to], response.waves(to.layer));
    }
  }
  return links;
}

double PlaneWaveSum::panel_flops(int panel) const {
  return links_[panel].empty() ? 0 : sources_.flops(panel) + targets_.flops(panel) + exchange_flops(panel);
}

// By estimated cost and not as threads fall idle, so that sums are formed in the same order every time.
PlaneWaveSum::Lanes PlaneWaveSum::share_panels(int lanes) const {
  std::vector<std::pair<double, int>> costs;
  for (int panel = 0; panel < std::ssize(panels_); ++panel) {
    if (!links_[panel].empty()) costs.emplace_back(lanes > 1 ? -panel_flops(panel) : 0, panel);
  }
  std::sort(costs.begin(), costs.end());
  Lanes shares(std::min<std::size_t>(lanes, costs.size()));
  std::vector<double> loads(shares.size(), 0.0);
  for (const auto& [cost, panel] : costs) {
    const auto lane = std::ranges::min_element(loads) - loads.begin();
    loads[lane] -= cost;
    shares[lane].push_back(panel);
  }
  return shares;
}

void PlaneWaveSum::exchange_all(const Lanes& lanes, Index columns, const Packed& outgoing,
                                std::vector<Packed>& incoming) const {
  parallel_for(std::ssize(lanes), [&](std::ptrdiff_t lane) {
    for (const int panel : lanes[lane]) exchange(panel, columns, outgoing, incoming[lane]);
  });
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): a Block is a view, and is written through.
void PlaneWaveSum::apply_slab(const ConstBlock& outgoing, Block incoming) const {
  const Packed packed = sources_.pack(outgoing);
  if (!team_.any(std::ranges::any_of(packed, [](const Matrix& batch) { return batch.size() > 0; }))) return;
  const Lanes lanes = share_panels(thread_count());
  std::vector<Packed> parts(lanes.size(), Packed(targets_.count()));
  exchange_all(lanes, outgoing.cols(), packed, parts);
  targets_.unpack(parts, incoming);
}

void PlaneWaveSum::apply(const ConstBlock& outgoing, Block incoming) const {
  const Index width = slab_width();
  const Index slabs = (outgoing.cols() + width - 1) / width;
  const auto run = [&](Index slab) {
    const Index columns = std::min(width, outgoing.cols() - slab * width);
    apply_slab(outgoing.middleCols(slab * width, columns), incoming.middleCols(slab * width, columns));
  };
  if (slabs >= 4 * thread_count() && !team_.is_shared()) {
    parallel_for(slabs, run);
  } else {
    for (Index slab = 0; slab < slabs; ++slab) run(slab);
  }
}

std::int64_t PlaneWaveSum::memory() const {
  std::size_t transfers = 0;
  for (const std::vector<Link>& links : links_) {
    for (const Link& link : links) transfers += link.transfers.size();
  }
  return sources_.memory() + targets_.memory() + exchange_memory() +
         static_cast<std::int64_t>(transfers * sizeof(WaveTransfer));
}

double PlaneWaveSum::flops() const {
  double sum = 0;
  for (int panel = 0; panel < std::ssize(panels_); ++panel) sum += panel_flops(panel);
  return sum;
}

}  // namespace elastrata::coupling::layered
