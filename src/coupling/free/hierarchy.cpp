#include "coupling/free/hierarchy.hpp"

#include <algorithm>
#include <map>

#include "coupling/free/memory.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::coupling::free_space {
namespace {

/// Passes an ancestor's partners on to a node below it. A box with no partners of its own is kept only
/// where it makes a cheaper way to its sites.
void inherit(int dimension, const TreeWithOrders& own, int index, const Demand& above, Demand& demand) {
  const Node& node = own.tree[index];
  const double distance = above.nearest - (node.centre - own.tree[demand.ancestor].centre).norm();
  Orders orders = own.orders(index, distance);
  if (!node.is_site()) {
    // Sites must pass whole, but a box needs no more than its ancestor holds.
    if (orders[1] > above.orders[1]) orders = same_orders(above.orders[1]);
    const auto to_sites = [&](int order) { return node.sites * pair_cost(dimension, order, node.order); };
    const double through = pair_cost(dimension, above.orders[1], orders[1]) + to_sites(orders[1]);
    if (!demand.is_used() && node.children == node.sites && through >= to_sites(above.orders[1])) return;
  }
  demand.include(distance, orders);
}

void hand_down(int dimension, const TreeWithOrders& own, std::vector<Demand>& demands) {
  for (int index = 0; index < std::ssize(demands); ++index) {
    Demand& demand = demands[index];
    if (demand.ancestor >= 0) inherit(dimension, own, index, demands[demand.ancestor], demand);
    const Node& node = own.tree[index];
    for (int child = node.first_child; child < node.first_child + node.children; ++child) {
      demands[child].ancestor = demand.is_used() ? index : demand.ancestor;
      demands[child].depth = demand.depth + demand.is_used();
    }
  }
}

/// Boxes with their ancestors, by depth from the top; then sites with theirs.
std::vector<std::vector<Pair>> links_by_depth(Shift shift, const std::vector<Node>& tree,
                                              const std::vector<Demand>& demands) {
  int deepest = 0;
  for (const Demand& demand : demands) deepest = std::max(deepest, demand.depth);
  std::vector<std::vector<Pair>> links(deepest + 1);
  if (deepest > 0) reserve_in_huge_pages(links[deepest], tree[0].sites);
  for (int index = 0; index < std::ssize(tree); ++index) {
    const Demand& demand = demands[index];
    if (demand.ancestor < 0 || !demand.is_used()) continue;
    const Orders above = demands[demand.ancestor].orders;
    links[tree[index].is_site() ? deepest : demand.depth - 1].push_back(
        shift == Shift::upward ? Pair{index, demand.ancestor, demand.orders, above}
                               : Pair{demand.ancestor, index, above, demand.orders});
  }
  if (shift == Shift::upward) {
    std::ranges::reverse(links);
    for (auto& pairs : links) std::ranges::stable_sort(pairs, {}, &Pair::target);
  }
  return links;
}

void clear_in_parallel(double* values, std::int64_t count) {
  constexpr std::int64_t slice = 1 << 16;
  parallel_for((count + slice - 1) / slice, [&](std::ptrdiff_t i) {
    std::fill_n(values + i * slice, std::min(slice, count - i * slice), 0.0);
  });
}

}  // namespace

void add_demands(const std::vector<Node>& sources, const std::vector<Node>& targets,
                 std::span<const Pair> pairs, Demands& of_sources, Demands& of_targets) {
  for (const Pair& pair : pairs) {
    const Node& from = sources[pair.source];
    const Node& to = targets[pair.target];
    if (from.is_site() && to.is_site()) continue;
    const double distance = (to.centre - from.centre).norm();
    if (!from.is_site()) of_sources[pair.source].include(distance - to.radius, pair.source_orders);
    if (!to.is_site()) of_targets[pair.target].include(distance - from.radius, pair.target_orders);
  }
}

Hierarchy::Hierarchy(const Medium& medium, Shift shift, const std::vector<Site>& sites,
                     const TreeWithOrders& own, Demands demands) {
  reserve_in_huge_pages(expansions_, own.tree.size());
  expansions_.resize(own.tree.size());
  hand_down(medium.dimension(), own, demands);
  list_sites(medium, sites, own.tree);
  site_size_ = size_;
  for (int index = 0; index < std::ssize(demands); ++index) {
    const Node& node = own.tree[index];
    if (node.is_site() || !demands[index].is_used()) continue;
    expansions_[index] = make_expansion(medium, {node.centre, node.radius, demands[index].orders[1]}, size_);
  }
  for (auto& pairs : links_by_depth(shift, own.tree, demands)) {
    if (!pairs.empty()) stages_.emplace_back(medium.dimension(), std::move(pairs));
  }
}

void Hierarchy::list_sites(const Medium& medium, const std::vector<Site>& sites,
                           const std::vector<Node>& tree) {
  const std::vector<Index> offsets = coefficient_offsets(*medium.space, sites);
  rows_ = offsets.back();
  reserve_in_huge_pages(sites_, sites.size());
  std::map<std::pair<double, int>, int> known;
  for (int index = 0; index < std::ssize(tree); ++index) {
    const Node& node = tree[index];
    if (!node.is_site()) continue;
    const auto [form, is_new] = known.try_emplace({node.radius, node.order}, static_cast<int>(forms_.size()));
    if (is_new) forms_.emplace_back(medium, node.radius, node.order);
    sites_.push_back({offsets[node.first_child], index, form->second});
    expansions_[index] = make_expansion(medium, {node.centre, node.radius, node.order}, size_);
  }
}

template <typename Body>
void Hierarchy::for_each_site(const Body& body) const {
  const Index count = std::ssize(sites_);
  const Index slices = std::min(count, 1 + site_size_ / 8192);
  parallel_for(slices, [&](std::ptrdiff_t slice) {
    for (Index i = count * slice / slices; i < count * (slice + 1) / slices; ++i) {
      body(forms_[sites_[i].form], sites_[i].row, expansions_[sites_[i].node].offset);
    }
  });
}

void Hierarchy::read_outgoing(const ConstBlock& outgoing, double* values) const {
  for_each_site([&](const SiteForm& form, Index row, std::int64_t offset) {
    for (Index column = 0; column < outgoing.cols(); ++column) {
      form.read_outgoing(outgoing.col(column).data() + row, values + column * size_ + offset);
    }
  });
  for (Index column = 0; column < outgoing.cols(); ++column) {
    clear_in_parallel(values + column * size_ + site_size_, size_ - site_size_);
  }
}

void Hierarchy::clear(Index columns, double* values) const { clear_in_parallel(values, columns * size_); }

void Hierarchy::add_regular(const double* values, Block incoming) const {
  for_each_site([&](const SiteForm& form, Index row, std::int64_t offset) {
    for (Index column = 0; column < incoming.cols(); ++column) {
      form.add_regular(values + column * size_ + offset, &incoming(row, column));
    }
  });
}

std::int64_t Hierarchy::memory() const {
  std::int64_t bytes = expansions_.size() * sizeof(Expansion) + sites_.size() * sizeof(SiteEntry);
  for (const SiteForm& form : forms_) bytes += form.memory();
  for (const Stage& stage : stages_) bytes += stage.memory();
  return bytes;
}

}  // namespace elastrata::coupling::free_space
