#pragma once

#include <type_traits>

#include "numerics/team_link.hpp"

namespace elastrata::numerics {

/// The processes that share one solve; by default, this one alone. All make the same calls in the same order,
/// from outside any parallel loop, and within together(). So whatever decides on such a call must be agreed.
class Team {
 public:
  Team() = default;
  /// Keeps the reference.
  explicit Team(const TeamLink& link) : link_(&link), rank_(link.rank()), size_(link.size()) {}

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_shared() const { return link_ != nullptr; }

  /// If the work fails on any process, all throw an exception of that kind, and may go on in step.
  template <typename Work>
  auto together(const Work& work) const {
    if (!is_shared()) return work();
    meet(Call::enter);
    try {
      if constexpr (std::is_void_v<decltype(work())>) {
        work();
        return meet(Call::leave);
      } else {
        auto result = work();
        meet(Call::leave);
        return result;
      }
    } catch (...) {
      fail_together();
    }
  }

  void fold(std::span<double> values, Fold how) const;
  void add_up(std::span<Complex> values) const {
    fold({reinterpret_cast<double*>(values.data()), 2 * values.size()}, Fold::sum);
  }
  void add_up(Matrix& values) const { add_up({values.data(), static_cast<std::size_t>(values.size())}); }
  double sum(double value) const { return fold({&value, 1}, Fold::sum), value; }
  double most(double value) const { return fold({&value, 1}, Fold::most), value; }
  double least(double value) const { return -most(-value); }
  bool any(bool holds) const { return most(holds ? 1 : 0) > 0; }

  /// That of each process.
  std::vector<Index> counts(Index own) const;
  /// Those of each process in turn. Items travel as their bytes.
  template <typename Item>
  std::vector<Item> gather(std::span<const Item> own) const {
    if (!is_shared()) return {own.begin(), own.end()};
    const std::vector<Index> sizes = counts(std::ssize(own));
    std::vector<Item> all(total(sizes));
    meet(Call::gather, sizeof(Item));
    link_->gather(own.data(), all.data(), sizes, sizeof(Item));
    return all;
  }
  template <typename Item>
  std::vector<Item> gather(const std::vector<Item>& own) const {
    return gather(std::span(own));
  }
  /// The rows of each process in turn.
  Matrix gather_rows(const ConstBlock& own) const;

  /// Gives each process its list, and returns the list that each gave to this one.
  template <typename Item>
  std::vector<std::vector<Item>> trade(std::vector<std::vector<Item>> lists) const {
    if (!is_shared()) return lists;
    std::vector<Item> given;
    std::vector<Index> given_counts;
    for (std::vector<Item>& list : lists) {
      given.insert(given.end(), list.begin(), list.end());
      given_counts.push_back(std::ssize(list));
      list = std::vector<Item>();
    }
    const std::vector<Index> taken_counts = trade_counts(given_counts);
    std::vector<Item> taken(total(taken_counts));
    meet(Call::trade, sizeof(Item));
    link_->trade(given.data(), given_counts, taken.data(), taken_counts, sizeof(Item));
    for (auto first = taken.begin(); std::vector<Item> & list : lists) {
      list.assign(first, first + taken_counts[&list - lists.data()]);
      first += std::ssize(list);
    }
    return lists;
  }

  // The rest are as in TeamLink, and only for a team that is shared.
  std::unique_ptr<Exchange> plan_exchange(Index own_units, std::span<const RemoteRun> wanted,
                                          int doubles_per_unit = 2) const;
  template <typename Dense>
  std::unique_ptr<SharedLu<Dense>> factorise(const Dense& own_columns) const {
    return link_->factorise(own_columns, counts(own_columns.cols()), [*this] { meet(Call::factors); });
  }
  void gmres(const KrylovCycle& cycle, Matrix& columns) const;

 private:
  enum class Call { enter, leave, fold, gather, trade, plan, fetch, factors, iterate };
  class CheckedExchange;

  /// Comes before each use of the link, and is where a process learns that another has failed.
  void meet(Call call, std::size_t size = 0) const;
  [[noreturn]] void fail_together() const;
  std::vector<Index> trade_counts(const std::vector<Index>& given) const;
  static Index total(const std::vector<Index>& counts);

  const TeamLink* link_ = nullptr;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace elastrata::numerics
