#include "coupling/free/free_coupling.hpp"

#include <fmt/format.h>

#include <mutex>
#include <optional>
#include <stdexcept>
#include <utility>

#include "coupling/free/ghosts.hpp"
#include "coupling/free/memory.hpp"
#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"

namespace elastrata::coupling {
namespace {

using namespace free_space;

/// The columns that go through the passes together, sharing the work of forming the translations.
constexpr Index columns_per_sweep = 4;
constexpr double most_workspace_bytes = 1 << 30;

class FreeCoupling final : public Coupling {
 public:
  FreeCoupling(const Medium& medium, const std::vector<Site>& sources, const std::vector<Site>& targets,
               std::span<const double> exclusion_radii, std::span<const double> target_radii, double accuracy,
               const Team& team = {})
      : medium_(medium),
        is_idle_(!team.any(!sources.empty()) || !team.any(!targets.empty()) || medium.is_vacuum()) {
    if (!(accuracy > 0))
      throw std::invalid_argument(fmt::format("an accuracy of {} is not positive", accuracy));
    if (is_idle_) return;
    accuracy = std::clamp(accuracy, 1e-16, 0.1);
    const int dimension = medium.dimension();
    const bool shared =
        sources == targets && (std::ranges::equal(exclusion_radii, target_radii) ||
                               (target_radii.empty() && std::ranges::max(exclusion_radii) == 0));
    const std::vector<Node> source_tree = build_tree(dimension, sources, exclusion_radii);
    const std::vector<Node> own_tree =
        shared ? std::vector<Node>() : build_tree(dimension, targets, target_radii);
    const std::vector<Node>& target_tree = shared ? source_tree : own_tree;
    const Leading source_waves = leading_waves(sources, team);
    const Leading target_waves = leading_waves(targets, team);
    const OrderRule source_orders(medium, source_tree, source_waves, target_waves, accuracy);
    const OrderRule target_orders(medium, target_tree, target_waves, source_waves, accuracy);
    const TreeWithOrders from{source_tree, source_orders};
    const TreeWithOrders to{target_tree, shared ? source_orders : target_orders};

    std::vector<Pair> pairs = find_interactions(medium, from, to);
    const auto joins_boxes = [&](const Pair& pair) {
      return !source_tree[pair.source].is_site() || !target_tree[pair.target].is_site();
    };
    if (std::ranges::any_of(pairs, joins_boxes))
      dimension == 2 ? note_method<"fmm: 2D">() : note_method<"fmm: 3D">();
    Demands of_sources(source_tree.size());
    Demands of_targets(target_tree.size());
    add_demands(source_tree, target_tree, pairs, of_sources, of_targets);
    if (team.is_shared()) {
      const auto rule_for = [&](const std::vector<Node>& tree) {
        return OrderRule(medium, tree, source_waves, target_waves, accuracy);
      };
      ghosts_.emplace(team, medium, source_tree, rule_for, to, accuracy, of_sources, of_targets);
    }
    parallel_for(3, [&](std::ptrdiff_t part) {
      if (part == 0) targets_ = Hierarchy(medium, Shift::downward, targets, to, std::move(of_targets));
      if (part == 1) sources_ = Hierarchy(medium, Shift::upward, sources, from, std::move(of_sources));
      if (part == 2) radial_ = radial_table_for(medium, source_tree, target_tree, pairs, accuracy);
    });
    across_ = Stage(dimension, std::move(pairs));
    if (ghosts_) ghosts_->connect(medium, sources_);
    const double column_bytes = team.most(sizeof(double) * static_cast<double>(column_size()));
    widest_ =
        std::clamp<Index>(static_cast<Index>(most_workspace_bytes / column_bytes), 1, columns_per_sweep);
  }

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    if (is_idle_) return;
    if (outgoing.rows() != sources_.rows() || incoming.rows() != targets_.rows() ||
        outgoing.cols() != incoming.cols()) {
      throw std::invalid_argument(fmt::format("a coupling from {} to {} rows was given {} by {} and {} by {}",
                                              sources_.rows(), targets_.rows(), outgoing.rows(),
                                              outgoing.cols(), incoming.rows(), incoming.cols()));
    }
    Workspace workspace = take_workspace(std::min(outgoing.cols(), widest_));
    for (Index first = 0; first < outgoing.cols(); first += widest_) {
      const Index columns = std::min(widest_, outgoing.cols() - first);
      sweep(outgoing.middleCols(first, columns), incoming.middleCols(first, columns), workspace.values.get());
    }
    const std::lock_guard lock(mutex_);
    spare_ = std::move(workspace);
  }

  std::int64_t memory() const override {
    const std::lock_guard lock(mutex_);
    return sources_.memory() + targets_.memory() + across_.memory() + radial_.memory() +
           (ghosts_ ? ghosts_->memory() : 0) +
           std::max<Index>(spare_.columns, 1) * column_size() * sizeof(double);
  }

  double flops() const override {
    double total = 0;
    const auto count = [&](const Stage& stage) {
      for (const Pair& pair : stage.pairs()) total += pair_flops(medium_, pair);
    };
    std::ranges::for_each(sources_.stages(), count);
    count(across_);
    if (ghosts_) count(ghosts_->stage());
    std::ranges::for_each(targets_.stages(), count);
    return total;
  }

 private:
  struct Workspace {
    Buffer values;
    Index columns = 0;
  };

  std::int64_t column_size() const {
    return sources_.size() + targets_.size() + (ghosts_ ? ghosts_->size() : 0);
  }

  /// Fresh pages cost as much as a light pass, so the last workspace is kept.
  Workspace take_workspace(Index columns) const {
    const std::lock_guard lock(mutex_);
    Workspace workspace = std::exchange(spare_, {});
    if (workspace.columns < columns) workspace = {make_buffer(columns * column_size()), columns};
    return workspace;
  }

  void sweep(const ConstBlock& outgoing, const Block& incoming, double* values) const {
    const int columns = static_cast<int>(outgoing.cols());
    const Coefficients from = sources_.in(values);
    const Coefficients to = targets_.in(values + columns * sources_.size());
    sources_.read_outgoing(outgoing, from.values);
    targets_.clear(columns, to.values);
    for (const Stage& stage : sources_.stages())
      stage.run({medium_, radial_, Shift::upward, from, from, columns});
    if (ghosts_) ghosts_->translate(medium_, from, to.values + columns * targets_.size(), to, columns);
    across_.run({medium_, radial_, Shift::across, from, to, columns});
    for (const Stage& stage : targets_.stages())
      stage.run({medium_, radial_, Shift::downward, to, to, columns});
    targets_.add_regular(to.values, incoming);
  }

  Medium medium_;
  bool is_idle_;
  Hierarchy sources_;
  Hierarchy targets_;
  RadialTable radial_;
  Stage across_;
  std::optional<Ghosts> ghosts_;
  Index widest_ = 1;
  mutable std::mutex mutex_;
  mutable Workspace spare_;
};

}  // namespace

std::unique_ptr<Coupling> make_free_coupling(const Medium& medium, const std::vector<Site>& sites,
                                             double accuracy) {
  return std::make_unique<FreeCoupling>(medium, sites, sites, std::span<const double>(),
                                        std::span<const double>(), accuracy);
}

std::unique_ptr<Coupling> make_free_coupling(const Medium& medium, const std::vector<Site>& sources,
                                             const std::vector<Site>& targets,
                                             const std::vector<double>& exclusion_radii, double accuracy,
                                             std::span<const double> target_radii, const Team& team) {
  if (exclusion_radii.size() != sources.size()) {
    throw std::invalid_argument(
        fmt::format("{} sources were given {} exclusion radii", sources.size(), exclusion_radii.size()));
  }
  return std::make_unique<FreeCoupling>(medium, sources, targets, exclusion_radii, target_radii, accuracy,
                                        team);
}

}  // namespace elastrata::coupling
