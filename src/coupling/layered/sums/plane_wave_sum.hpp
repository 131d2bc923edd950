#pragma once

#include "coupling/coupling.hpp"
#include "coupling/layered/sums/site_batches.hpp"

namespace elastrata::coupling::layered {

/// Sources and targets that are to be coupled, and what may be spent on that.
struct Layout {
  const Integrand& integrand;
  const Members& sources;
  const Members& targets;
  std::int64_t memory = 0;  ///< For each table that could also be computed when it is needed.
  Team team{};

  const Members& members(Role role) const { return role == source_role ? sources : targets; }
};

/// The coupling through some panels of the contour. Sources emit plane waves to their sides, the stack passes
/// them on to other sides, and targets receive them. Subclasses differ in how they move them horizontally.
class PlaneWaveSum : public Coupling {
 public:
  void apply(const ConstBlock& outgoing, Block incoming) const final;
  std::int64_t memory() const final;
  double flops() const final;

 protected:
  /// From one side group of sources to one of targets, at each node of a panel.
  struct Link {
    int source = 0;
    int target = 0;
    std::vector<WaveTransfer> transfers;
  };

  /// If `at_sites` are given, the sites meet their nodes in place of each panel's own.
  PlaneWaveSum(const Layout& layout, Panels panels, const BatchOptions& source_options,
               const BatchOptions& target_options, const Panels& at_sites = {});

  /// Adds the share of one panel to `incoming`. `columns` is at most slab_width().
  virtual void exchange(int panel, Index columns, const Packed& outgoing, Packed& incoming) const = 0;
  /// For each thread, its panels.
  using Lanes = std::vector<std::vector<int>>;
  virtual void exchange_all(const Lanes& lanes, Index columns, const Packed& outgoing,
                            std::vector<Packed>& incoming) const;
  virtual double exchange_flops(int panel) const = 0;
  virtual std::int64_t exchange_memory() const { return 0; }
  virtual Index slab_width() const { return 8; }

  /// Whether a batch of sources has anything to send through a panel.
  bool sends(int panel, int batch, const Packed& outgoing) const {
    return sources_.order(panel, batch) >= 0 && outgoing[batch].size() > 0;
  }
  const SiteBatches& sites(Role role) const { return role == source_role ? sources_ : targets_; }

  Team team_;
  int dimension_;
  int polarisations_;
  std::array<int, 2> group_counts_;
  Panels panels_;
  SiteBatches sources_;
  SiteBatches targets_;
  std::vector<std::vector<Link>> links_;  ///< For each panel, those that matter.
  /// For each panel, the highest order that it sees of a source plus that of a target, on any process.
  std::vector<int> joint_orders_;

 private:
  std::vector<Link> find_links(const Integrand& integrand, const Panel& panel) const;
  double panel_flops(int panel) const;
  Lanes share_panels(int lanes) const;
  void apply_slab(const ConstBlock& outgoing, Block incoming) const;
};

/// 2D, for panels that are not turned: all waves pass through one origin.
std::unique_ptr<Coupling> make_line_sum(const Layout& layout, Panels panels);

/// The same for the head of the contour. Where it is cheaper, the sites of each square cell first merge into
/// one expansion, so that few centres meet the many nodes.
std::unique_ptr<Coupling> make_cell_sum(const Layout& layout, Panels panels);

/// 2D, for turned panels: waves are carried from site to site, rightward and then leftward.
std::unique_ptr<Coupling> make_sweep_sum(const Layout& layout, Panels panels);

/// Any panels, pair by pair.
std::unique_ptr<Coupling> make_pair_sum(const Layout& layout, Panels panels);

/// Whether a source and a target meet through a panel.
using PairChoice = std::function<bool(const Site& source, const Site& target, const Panel& panel)>;

/// The same for some of the pairs.
std::unique_ptr<Coupling> make_chosen_pair_sum(const Layout& layout, Panels panels, PairChoice choice);

/// About how many pairs are chosen, from a sample.
double count_chosen_pairs(const Layout& layout, const Panel& panel, const PairChoice& choice);

}  // namespace elastrata::coupling::layered
