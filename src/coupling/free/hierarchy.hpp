#pragma once

#include <limits>
#include <vector>

#include "coupling/free/interactions.hpp"
#include "coupling/free/site_form.hpp"
#include "coupling/free/stage.hpp"

namespace elastrata::coupling::free_space {

/// What a node's expansion must serve.
struct Demand {
  double nearest = std::numeric_limits<double>::infinity();  ///< From its centre to any partner.
  Orders orders{0, 0};
  int ancestor = -1;  ///< The nearest ancestor that has an expansion.
  int depth = 0;      ///< The number of such ancestors.

  bool is_used() const { return nearest < std::numeric_limits<double>::infinity(); }
  void include(double distance, Orders wanted) {
    nearest = std::min(nearest, distance);
    orders = {std::max(orders[0], wanted[0]), std::max(orders[1], wanted[1])};
  }
};
/// For each node of a tree.
using Demands = std::vector<Demand>;

/// Adds what some pairs ask of the boxes among their sources and their targets.
void add_demands(const std::vector<Node>& sources, const std::vector<Node>& targets,
                 std::span<const Pair> pairs, Demands& of_sources, Demands& of_targets);

/// The expansions of one tree, numbered as its nodes, and the passes that join boxes to their sites.
class Hierarchy {
 public:
  Hierarchy() = default;
  /// `shift` is upward for the sources of the interactions, and downward for their targets.
  Hierarchy(const Medium& medium, Shift shift, const std::vector<Site>& sites, const TreeWithOrders& own,
            Demands demands);

  /// The doubles in one column.
  std::int64_t size() const { return size_; }
  Index rows() const { return rows_; }
  const Expansion& expansion(int node) const { return expansions_[node]; }
  Coefficients in(double* values) const { return {expansions_.data(), values, size_}; }

  /// Fills the sites' expansions and clears the boxes'.
  void read_outgoing(const ConstBlock& outgoing, double* values) const;
  void clear(Index columns, double* values) const;
  void add_regular(const double* values, Block incoming) const;

  /// In the order in which they run.
  const std::vector<Stage>& stages() const { return stages_; }
  std::int64_t memory() const;

 private:
  struct SiteEntry {
    Index row;
    int node;
    int form;
  };
  void list_sites(const Medium& medium, const std::vector<Site>& sites, const std::vector<Node>& tree);
  template <typename Body>
  void for_each_site(const Body& body) const;

  std::vector<Expansion> expansions_;
  std::vector<SiteEntry> sites_;
  std::vector<SiteForm> forms_;
  std::vector<Stage> stages_;
  std::int64_t site_size_ = 0;  ///< Sites come before boxes.
  std::int64_t size_ = 0;
  Index rows_ = 0;
};

}  // namespace elastrata::coupling::free_space
