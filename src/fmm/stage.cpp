#include "fmm/stage.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/parallel.hpp"

namespace elastrata::fmm {
namespace {

// Long tasks fill the lanes with like orders; short ones stay in cache and keep the threads even.
constexpr std::size_t most_task_pairs = 2048;
constexpr std::size_t fewest_task_pairs = 64;
constexpr double tasks_wanted = 48;
constexpr double least_task_cost = 4e5;

template <typename Key>
void counting_sort(std::span<const Pair> from, std::span<Pair> to, int highest, const Key& key) {
  std::vector<int> starts(highest + 2);
  for (const Pair& pair : from) ++starts[key(pair) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const Pair& pair : from) to[starts[key(pair)]++] = pair;
}

/// By the target's order, and then by the source's, up and down in turn so that it never leaps.
void sort_by_orders(std::span<Pair> pairs) {
  int highest = 0;
  for (const Pair& pair : pairs)
    highest = std::max<int>({highest, pair.source_orders[1], pair.target_orders[1]});
  std::vector<Pair> spare(pairs.size());
  counting_sort(pairs, spare, highest, [&](const Pair& pair) {
    return pair.target_orders[1] % 2 == 0 ? pair.source_orders[1] : highest - pair.source_orders[1];
  });
  counting_sort(spare, pairs, highest, [&](const Pair& pair) { return highest - pair.target_orders[1]; });
}

}  // namespace

Stage::Stage(int dimension, std::vector<Pair> pairs) : pairs_(std::move(pairs)) {
  const auto cost_of = [&](const Pair& pair) {
    return pair_cost(dimension, pair.source_orders[1], pair.target_orders[1]);
  };
  double total = 0;
  for (const Pair& pair : pairs_) total += cost_of(pair);
  const double enough = std::max(total / tasks_wanted, least_task_cost);
  const std::size_t fewest = std::clamp<std::size_t>(pairs_.size() / 4, 8, fewest_task_pairs);
  Task task{0, 0, 0};
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    ++task.count;
    task.cost += cost_of(pairs_[i]);
    const bool full = task.count >= most_task_pairs || (task.count >= fewest && task.cost >= enough);
    if (i + 1 < pairs_.size() && (!full || pairs_[i + 1].target == pairs_[i].target)) continue;
    tasks_.push_back(task);
    task = {i + 1, 0, 0};
  }
  parallel_for(std::ssize(tasks_), [&](std::ptrdiff_t i) {
    sort_by_orders(std::span(pairs_).subspan(tasks_[i].first, tasks_[i].count));
  });
}

void Stage::run(const Sweep& sweep) const {
  parallel_for(std::ssize(tasks_), [&](std::ptrdiff_t i) {
    translate(sweep, pairs().subspan(tasks_[i].first, tasks_[i].count));
  });
}

}  // namespace elastrata::fmm
