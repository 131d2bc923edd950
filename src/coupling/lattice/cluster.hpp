#pragma once

#include <map>

#include "coupling/free/site_form.hpp"
#include "coupling/free/stage.hpp"
#include "stack/sides.hpp"

namespace elastrata::coupling::lattice {

/// Sites of one layer, in one cell, that meet the far cells as one. Each kind of column that it takes or
/// gives has the coefficients of its sites in turn, or those of its ball.
class Cluster {
 public:
  Cluster(const Medium& medium, std::vector<Site> sites);

  const std::vector<Site>& sites() const { return sites_; }
  Index rows() const { return offsets_.back(); }
  /// It holds them all. A single site is its own.
  const Site& ball() const { return ball_; }
  /// How near the centre a far partner may come, for the ball's order to be moderate.
  double reach() const;

  /// Raises the ball's order to serve partners this far from its centre.
  void serve(double distance, double accuracy);
  /// Once it has its order.
  void plan(Role role);

  Matrix gather_outgoing(const ConstBlock& outgoing) const;
  void spread_regular(const ConstBlock& of_ball, Block incoming) const;
  double flops() const;

 private:
  bool is_single() const { return sites_.size() == 1; }
  const free_space::SiteForm& form_of(const Site& site) const { return forms_.at({site.radius, site.order}); }
  /// Calls read(column's values) and write(the same) round the translations, a few columns at a time.
  void translate(free_space::Shift shift, Index columns, const std::function<void(Index, double*)>& read,
                 const std::function<void(Index, const double*)>& write) const;

  Medium medium_;
  std::vector<Site> sites_;
  std::vector<Index> offsets_;
  Site ball_;
  std::map<std::pair<double, int>, free_space::SiteForm> forms_;
  /// The sites', and then some of the ball's: threads gather into one each.
  std::vector<free_space::Expansion> expansions_;
  std::int64_t size_ = 0;
  free_space::Stage stage_;
};

}  // namespace elastrata::coupling::lattice
