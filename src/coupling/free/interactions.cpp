#include "coupling/free/interactions.hpp"

#include <cmath>
#include <deque>
#include <limits>

#include "coupling/free/memory.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::coupling::free_space {
namespace {

/// A target, with the sources that its ancestors have left to it.
struct Visit {
  int target;
  std::vector<int> sources;
};

class Traversal {
 public:
  Traversal(const Medium& medium, const TreeWithOrders& sources, const TreeWithOrders& targets)
      : dimension_(medium.dimension()), sources_(sources), targets_(targets) {
    horizon_ = -std::log(std::numeric_limits<double>::min()) / medium.least_attenuation();
  }

  /// Pairs a target with what it should take itself, and lists the rest for its children.
  void visit(int target, std::span<const int> sources, std::vector<int>& left,
             std::vector<Pair>& pairs) const {
    for (const int source : sources) meet(source, target, left, pairs);
  }

  void descend(int target, std::span<const int> sources, std::vector<Pair>& pairs) const {
    std::vector<int> left;
    visit(target, sources, left, pairs);
    if (left.empty()) return;
    const Node& node = targets_.tree[target];
    for (int i = 0; i < node.children; ++i) descend(node.first_child + i, left, pairs);
  }

 private:
  enum class Choice { pair, open_source, open_target };

  void meet(int source, int target, std::vector<int>& left, std::vector<Pair>& pairs) const {
    const Node& from = sources_.tree[source];
    const Node& to = targets_.tree[target];
    const double distance = (to.centre - from.centre).norm();
    const bool both_sites = from.is_site() && to.is_site();
    const double spread = to.is_site() ? 0 : to.radius;
    const double rounding = both_sites ? 0 : 1e-12 * (distance + spread);
    const double exclusion =
        from.exclusion + (to.is_site() ? to.exclusion : std::max(0.0, to.exclusion - spread));
    if (from.is_site() && distance + spread + rounding <= (to.is_site() ? exclusion : from.exclusion)) return;

    Choice choice = open_larger(from, to);
    if (distance - spread - rounding > exclusion) {
      const double radii = from.radius + to.radius;
      if (distance - radii > horizon_) return;
      const Pair pair = pair_of(source, target, distance);
      choice = both_sites ? Choice::pair : cheapest(pair, distance);
      if (choice == Choice::pair) return pairs.push_back(pair);
    }
    if (choice == Choice::open_target) return left.push_back(source);
    for (int i = 0; i < from.children; ++i) meet(from.first_child + i, target, left, pairs);
  }

  static Choice open_larger(const Node& from, const Node& to) {
    const bool source = to.is_site() || (!from.is_site() && from.radius > to.radius);
    return source ? Choice::open_source : Choice::open_target;
  }

  Pair pair_of(int source, int target, double distance) const {
    return {source, target, sources_.orders(source, distance - targets_.tree[target].radius),
            targets_.orders(target, distance - sources_.tree[source].radius)};
  }

  double cost_of(const Pair& pair) const {
    return pair_cost(dimension_, pair.source_orders[1], pair.target_orders[1]);
  }

  Choice cheapest(const Pair& pair, double distance) const {
    const Node& from = sources_.tree[pair.source];
    const Node& to = targets_.tree[pair.target];
    const Choice opening = open_larger(from, to);
    if (std::max(pair.source_orders[1], pair.target_orders[1]) == OrderRule::unreachable) return opening;
    const auto cost_between = [&](int source, int target) {
      return cost_of(pair_of(source, target, distance));
    };

    const double cost = cost_of(pair);
    const Pair sites = pair_of(from.typical_site, to.typical_site, distance);
    const double upkeep = share_of_upkeep(from, pair.source_orders, sites.source_orders, to, targets_) +
                          share_of_upkeep(to, pair.target_orders, sites.target_orders, from, sources_);
    if (cost_of(sites) * from.sites * to.sites <= cost + upkeep) return opening;
    if (from.is_site() || to.is_site()) {
      const double opened =
          (from.children + to.children) * cost_between(from.typical_child, to.typical_child);
      return opened < cost ? opening : Choice::pair;
    }
    const double source_opened = from.children * cost_between(from.typical_child, pair.target);
    const double target_opened = to.children * cost_between(pair.source, to.typical_child);
    if (std::min(source_opened, target_opened) < cost) {
      return source_opened < target_opened ? Choice::open_source : Choice::open_target;
    }
    const double both_opened =
        cost_between(from.typical_child, to.typical_child) * from.children * to.children;
    return both_opened < cost ? opening : Choice::pair;
  }

  /// A box must be joined to its sites. That matters when it has few partners to share the cost.
  double share_of_upkeep(const Node& node, Orders orders, Orders site_orders, const Node& partner,
                         const TreeWithOrders& partners) const {
    if (node.is_site()) return 0;
    const double uses = std::max(1.0, 0.3 * partners.tree[0].sites / partner.sites);
    const int leaf_order = std::min<int>(orders[1], site_orders[1] + 20);
    return 1.5 * node.sites * pair_cost(dimension_, site_orders[1], leaf_order) / uses;
  }

  int dimension_;
  TreeWithOrders sources_;
  TreeWithOrders targets_;
  double horizon_;  ///< Beyond this, loss leaves less than the smallest number.
};

}  // namespace

std::vector<Pair> find_interactions(const Medium& medium, const TreeWithOrders& sources,
                                    const TreeWithOrders& targets) {
  if (sources.tree.empty() || targets.tree.empty()) return {};
  const Traversal traversal(medium, sources, targets);
  const int task_sites = std::max(16, targets.tree[0].sites / 64);
  std::vector<Pair> pairs;
  std::vector<Visit> tasks;
  std::deque<Visit> waiting{{0, {0}}};
  for (; !waiting.empty(); waiting.pop_front()) {
    Visit& visit = waiting.front();
    const Node& node = targets.tree[visit.target];
    if (node.sites <= task_sites) {
      tasks.push_back(std::move(visit));
      continue;
    }
    std::vector<int> left;
    traversal.visit(visit.target, visit.sources, left, pairs);
    for (int i = 0; i < node.children; ++i) waiting.push_back({node.first_child + i, left});
  }

  std::vector<std::vector<Pair>> found(tasks.size());
  parallel_for(std::ssize(tasks),
               [&](std::ptrdiff_t i) { traversal.descend(tasks[i].target, tasks[i].sources, found[i]); });
  std::size_t count = pairs.size();
  for (const auto& part : found) count += part.size();
  reserve_in_huge_pages(pairs, count);
  for (auto& part : found) {
    pairs.insert(pairs.end(), part.begin(), part.end());
    part = std::vector<Pair>();
  }
  return pairs;
}

// A piece costs about as much as a few distances computed directly.
RadialTable radial_table_for(const Medium& medium, const std::vector<Node>& sources,
                             const std::vector<Node>& targets, std::span<const Pair> pairs, double accuracy) {
  if (pairs.empty()) return {};
  // A sample will do, for distances off the table are merely slower.
  const std::size_t stride = 1 + pairs.size() / 50000;
  double shortest = std::numeric_limits<double>::infinity();
  double longest = 0;
  for (std::size_t i = 0; i < pairs.size(); i += stride) {
    const double squared = (sources[pairs[i].source].centre - targets[pairs[i].target].centre).squaredNorm();
    shortest = std::min(shortest, squared);
    longest = std::max(longest, squared);
  }
  return {medium, 0.9 * std::sqrt(shortest), 1.1 * std::sqrt(longest), accuracy,
          std::min<std::int64_t>(std::ssize(pairs), 20000)};
}

}  // namespace elastrata::coupling::free_space
