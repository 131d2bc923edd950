#pragma once

#include "coupling/free/hierarchy.hpp"
#include "coupling/free/kernels/radial_table.hpp"
#include "numerics/team.hpp"

namespace elastrata::coupling::free_space {

/// The boxes and sites of other processes that this one's targets pair with, and no more of their trees
/// (Warren and Salmon 1992). Their owners form the expansions.
class Ghosts {
 public:
  using OrderRuleFor = std::function<OrderRule(const std::vector<Node>& source_tree)>;
  /// Adds what the pairs ask of this process's sources and targets to the two demands.
  Ghosts(const Team& team, const Medium& medium, const std::vector<Node>& sources,
         const OrderRuleFor& rule_for, const TreeWithOrders& targets, double accuracy, Demands& of_sources,
         Demands& of_targets);
  /// Once each process has laid out the expansions of its sources.
  void connect(const Medium& medium, const Hierarchy& sources);

  /// The doubles in one column.
  std::int64_t size() const { return size_; }
  /// Fetches them into `values`, and adds their waves to the targets.
  void translate(const Medium& medium, const Coefficients& sources, double* values,
                 const Coefficients& targets, int columns) const;

  const Stage& stage() const { return across_; }
  std::int64_t memory() const;

 private:
  Team team_;
  std::vector<std::vector<int>> lent_;  ///< For each process, the nodes of this one that it asked for.
  std::vector<Expansion> expansions_;
  std::int64_t size_ = 0;
  std::unique_ptr<Exchange> exchange_;
  RadialTable radial_;
  Stage across_;
};

}  // namespace elastrata::coupling::free_space
