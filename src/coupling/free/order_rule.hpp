#pragma once

#include <atomic>
#include <bit>
#include <vector>

#include "coupling/free/kernels/kernel.hpp"
#include "coupling/free/tree.hpp"
#include "numerics/team.hpp"

namespace elastrata::coupling::free_space {

/// The waves against which the error on one side of a translation is judged. For particles those are the
/// waves of order 1, a force or a displacement, since order 0 may be absent; for points, their highest.
struct Leading {
  int order = 1;
  double radius = 0;  ///< The smallest of any site.
};
Leading leading_waves(const std::vector<Site>& sites, const Team& team = {});

/// The orders that the nodes of one tree need, for partners whose nearest point is at some distance from
/// the node's centre. The first wave left out, of order n, sends about H_n(k distance) / s_n(|k| radius).
/// Answers are kept by radius and distance, both rounded to the safe side. Safe from any thread.
class OrderRule {
 public:
  /// The order of a box that cannot serve at that distance.
  static constexpr std::uint16_t unreachable = 0xffff;

  OrderRule(const Medium& medium, const std::vector<Node>& tree, const Leading& own, const Leading& partners,
            double accuracy);

  Orders operator()(int index, double distance) const {
    const Node& node = tree_[index];
    if (node.radius == 0) return same_orders(node.order);
    const auto own = static_cast<std::uint16_t>(node.is_site() ? node.order : unreachable);
    const double gap = distance / node.radius - 1;
    if (!(gap >= narrowest_gap)) return {own, own};
    const int column = std::min(gap_bin(gap) - gap_bin(narrowest_gap), gap_bins - 1);
    std::atomic<Orders>& kept = kept_[row_of(node) * gap_bins + column];
    Orders orders = kept.load(std::memory_order_relaxed);
    if (orders[0] == 0) {
      orders = work_out(node, column);
      kept.store(orders, std::memory_order_relaxed);
    }
    return {std::min(orders[0], own), std::min(orders[1], own)};
  }

 private:
  // Bins are the leading bits of a number: 16 to the octave for radii, and 8 for gaps over radii.
  static constexpr int radius_shift = 48;
  static constexpr int gap_shift = 49;
  static constexpr double narrowest_gap = 1.0 / 16;
  static constexpr int gap_bins = 8 * 24;
  static int gap_bin(double gap) { return static_cast<int>(std::bit_cast<std::int64_t>(gap) >> gap_shift); }
  static int radius_bin(double radius) {
    return static_cast<int>(std::bit_cast<std::int64_t>(radius) >> radius_shift);
  }
  int row_of(const Node& node) const { return 2 * (radius_bin(node.radius) - first_bin_) + node.is_site(); }

  Orders work_out(const Node& node, int column) const;
  std::uint16_t order_for(Complex k, bool is_site, double radius, double distance) const;

  Medium medium_;
  const std::vector<Node>& tree_;
  Leading own_;
  Leading partners_;
  double accuracy_;
  int first_bin_ = 0;
  int highest_site_order_;
  mutable std::vector<std::atomic<Orders>> kept_;
};

}  // namespace elastrata::coupling::free_space
