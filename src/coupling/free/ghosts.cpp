#include "coupling/free/ghosts.hpp"

#include <algorithm>
#include <utility>

namespace elastrata::coupling::free_space {
namespace {

struct NodeRequest {
  int node = 0;
  Demand demand;
};

}  // namespace

// One tree passes at a time, so no process ever holds them all.
Ghosts::Ghosts(const Team& team, const Medium& medium, const std::vector<Node>& sources,
               const OrderRuleFor& rule_for, const TreeWithOrders& targets, double accuracy,
               Demands& of_sources, Demands& of_targets)
    : team_(team), lent_(team.size()) {
  std::vector<Node> ghosts;
  std::vector<Pair> pairs;
  std::vector<std::vector<NodeRequest>> requests(team.size());
  for (int rank = 0; rank < team.size(); ++rank) {
    const std::vector<Node> tree =
        team.gather(std::span(sources).first(rank == team.rank() ? sources.size() : 0));
    if (rank == team.rank()) continue;
    const OrderRule orders = rule_for(tree);
    std::vector<Pair> found = find_interactions(medium, {tree, orders}, targets);
    Demands of_theirs(tree.size());
    add_demands(tree, targets.tree, found, of_theirs, of_targets);
    std::vector<int> places(tree.size(), -1);
    for (Pair& pair : found) {
      if (places[pair.source] < 0) {
        places[pair.source] = static_cast<int>(ghosts.size());
        ghosts.push_back(tree[pair.source]);
        requests[rank].push_back({pair.source, of_theirs[pair.source]});
      }
      pair.source = places[pair.source];
    }
    pairs.insert(pairs.end(), found.begin(), found.end());
  }
  requests = team.trade(std::move(requests));
  for (int rank = 0; rank < team.size(); ++rank) {
    for (const auto& [node, demand] : requests[rank]) {
      of_sources[node].include(demand.nearest, demand.orders);
      lent_[rank].push_back(node);
    }
  }
  std::ranges::stable_sort(pairs, {}, &Pair::target);
  radial_ = radial_table_for(medium, ghosts, targets.tree, pairs, accuracy);
  across_ = Stage(medium.dimension(), std::move(pairs));
}

void Ghosts::connect(const Medium& medium, const Hierarchy& sources) {
  std::vector<std::vector<Expansion>> lists(team_.size());
  for (int rank = 0; rank < team_.size(); ++rank) {
    for (const int node : std::exchange(lent_[rank], {})) lists[rank].push_back(sources.expansion(node));
  }
  lists = team_.trade(std::move(lists));
  std::vector<RemoteRun> wanted;
  for (int rank = 0; rank < team_.size(); ++rank) {
    for (const Expansion& theirs : lists[rank]) {
      const std::int64_t length = std::int64_t{medium.families()} * theirs.run;
      wanted.push_back({rank, theirs.offset / run_alignment, length / run_alignment});
      expansions_.emplace_back(theirs).offset = size_;
      size_ += length;
    }
  }
  exchange_ = team_.plan_exchange(sources.size() / run_alignment, wanted, run_alignment);
}

void Ghosts::translate(const Medium& medium, const Coefficients& sources, double* values,
                       const Coefficients& targets, int columns) const {
  exchange_->fetch(sources.values, sources.column_stride, values, size_, columns);
  across_.run({medium, radial_, Shift::across, {expansions_.data(), values, size_}, targets, columns});
}

std::int64_t Ghosts::memory() const {
  return across_.memory() + radial_.memory() + std::ssize(expansions_) * std::int64_t{sizeof(Expansion)};
}

}  // namespace elastrata::coupling::free_space
