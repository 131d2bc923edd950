#pragma once

#include <array>
#include <span>
#include <vector>

#include "stack/response.hpp"

// Bounds on how strongly a plane wave couples sources to targets. They end the contour, and drop the sites
// and orders that a part of it cannot see. Levels are natural logarithms, and `digits` is -log(error).
namespace elastrata::stack {

/// The worst case of some sites near one side.
class SiteDecay {
 public:
  SiteDecay(const Medium& medium, double depth, double radius, int order);

  /// The level at which the sites see these waves, at most 0.
  double level(const LayerWaves& waves) const;
  /// For P and for shear, the highest order that sees them above a level of -digits, or -1. Close to the
  /// side, where the two cancel, both are cut alike.
  std::array<int, 2> orders_seen(const LayerWaves& waves, double digits) const;

 private:
  template <typename Visit>
  void visit_levels(const LayerWaves& waves, const Visit& visit) const;

  double depth_;
  int order_;
  double attenuation_;  ///< Of the wave that travels straight up, which levels are measured against.
  std::vector<double> wavenumbers_;
  std::array<std::vector<double>, 2> log_ratios_;
};

/// The sites of one role that face one side.
struct SideGroup {
  Side side;
  std::vector<SiteDecay> site_decays;  ///< One for each octave of radius.
  double deepest = 0;                  ///< The farthest that any reaches from the side.
  std::size_t count = 0;
};

/// Sites whose radii differ by less than a factor of two share a number; points have their own.
int radius_octave(double radius);

/// The layout of one set of sources and targets in a stack, which it refers to.
class Integrand {
 public:
  Integrand(const Stack& stack, const Members& sources, const Members& targets, double digits);

  /// As if the centres of its pairs were up to so far apart horizontally.
  Integrand spanning(double offset) const;

  const Stack& stack() const { return stack_; }
  double digits() const { return digits_; }
  const std::vector<SideGroup>& side_groups(Role role) const { return side_groups_[role]; }
  /// From the highest layer that holds a site to the lowest.
  LayerRange occupied() const { return occupied_; }
  StackResponse response(Complex xi) const { return {stack_, occupied_, xi, std::exp(-digits_)}; }
  /// The greatest modulus of a bulk wavenumber in the stack.
  double bulk_wavenumber() const { return bulk_wavenumber_; }
  /// The greatest horizontal distance from any part of a source to any part of a target.
  double span() const { return span_; }
  /// The middle of the sources.
  const Vector3& origin() const { return origin_; }
  /// The highest order of a source plus that of a target.
  int joint_order() const { return orders_[source_role] + orders_[target_role]; }

  /// The digits to add at a wavenumber for the powers of it that the lowest orders bring, which SiteDecay
  /// leaves out.
  double power_margin(double xi) const;

  /// Where start + t direction stops mattering, as t, for pairs at least `offset` apart horizontally and
  /// with a vertical_path (on a ray, plus offset) of at least `clearance`. Infinite if it never does.
  double length_to_end(double start, Complex direction, double offset = 0, double clearance = 0) const;

 private:
  const Stack& stack_;
  double digits_;
  std::array<std::vector<SideGroup>, 2> side_groups_;
  LayerRange occupied_{std::numeric_limits<int>::max(), 0};
  double bulk_wavenumber_;
  std::array<int, 2> orders_{};
  double radii_ = 0;  ///< The largest of a source plus that of a target.
  double span_ = 0;
  Vector3 origin_;
  double least_wavenumber_ = std::numeric_limits<double>::infinity();  ///< Of the slowest waves at the sites.
};

/// What matters on a stretch of the contour, judged at a few of its points.
class Envelope {
 public:
  /// Off the real axis, pairs at least `offset` apart horizontally gain a decay of their own. The integrand
  /// is taken to be exp(-fading) of its size.
  Envelope(const Integrand& integrand, std::span<const Complex> points, double offset = 0, double fading = 0);

  /// The digits still needed between two side groups, or for the most demanding pair. None if not positive.
  double digits(int source_group, int target_group) const {
    return pair_digits_[source_group * target_groups_ + target_group];
  }
  double digits() const { return highest_digits_; }

  /// The highest order of these sites of a side group, or of the whole side group, that matters; -1 if none
  /// does.
  int order(Role role, int side_group, const SiteDecay& site_decay) const {
    return std::ranges::max(orders(role, side_group, site_decay));
  }
  int order(Role role, int side_group) const;
  std::array<int, 2> orders(Role role, int side_group, const SiteDecay& site_decay) const;

 private:
  struct View {
    std::vector<LayerWaves> waves;              ///< Of the occupied layers.
    std::array<std::vector<double>, 2> digits;  ///< Left to each side group by its best partner.
  };
  void add_view(Complex xi, double offset, double fading);

  const Integrand& integrand_;
  std::size_t target_groups_;
  std::vector<View> views_;
  std::vector<double> pair_digits_;
  double highest_digits_ = 0;
};

/// The digits that the spectral integrals need for this accuracy of the fields. Across a gap, spreading
/// and loss make the field smaller than its integrand. `margin` is added.
double digits_for(const Stack& stack, const Members& sources, const Members& targets, double accuracy,
                  double margin = 0);

}  // namespace elastrata::stack
