#include "coupling/free/order_rule.hpp"

#include <cmath>
#include <limits>

#include "numerics/bessel.hpp"

namespace elastrata::coupling::free_space {
namespace {

constexpr double infinite = std::numeric_limits<double>::infinity();

/// Beyond these a box's scaled coefficients would leave the range of a double, or lose digits.
int highest_box_order(int dimension) { return dimension == 2 ? 500 : 90; }

/// The estimate is for content at the very rim. Few sites of a box are there, and the more digits are wanted,
/// the thinner is the rim that counts; but a point on it feels the whole error. So a box may miss the
/// estimate by factor * digits^exponent. `bench_cost_models` prints the errors that these give.
struct RimFit {
  double factor;
  double exponent;
};
constexpr RimFit rim_fit(int dimension) { return dimension == 2 ? RimFit{4, 0.9} : RimFit{5, 1.3}; }
constexpr double site_allowance = 0.5;
constexpr double penalty_for_points = 4;

double allowance(int dimension, bool is_site, bool holds_points, double accuracy) {
  if (is_site) return site_allowance;
  const auto [factor, exponent] = rim_fit(dimension);
  return factor * std::pow(-std::log10(accuracy), exponent) / (holds_points ? penalty_for_points : 1);
}

/// Below this many radians, P and shear waves cancel, and so do their errors if they are cut alike.
constexpr double cancelling_distance = 4;

/// growth[n] = |H_n(z) / H_(n-1)(z)|, as far as it is asked for.
class HankelGrowth {
 public:
  HankelGrowth(int dimension, Complex z) : dimension_(dimension) {
    // Far out only the direction of z matters, and the functions themselves may underflow.
    if (z.imag() > 300) z *= 300 / z.imag();
    std::array<Complex, 2> first;
    hankel_sequence(dimension, z, first);
    inverse_ = 1.0 / z;
    ratio_ = first[1] / first[0];
    growth_.reserve(64);
    growth_ = {1, std::abs(ratio_)};
  }

  double operator[](int n) {
    while (std::ssize(growth_) <= n) {
      ratio_ =
          (2.0 * growth_.size() + dimension_ - 4) * inverse_ - std::conj(ratio_) / square(growth_.back());
      growth_.push_back(std::sqrt(square(ratio_.real()) + square(ratio_.imag())));
    }
    return growth_[n];
  }

 private:
  int dimension_;
  Complex inverse_;
  Complex ratio_;
  std::vector<double> growth_;
};

/// The product of `count` factors, from `first` on.
template <typename Factors>
double product_of(Factors& factors, int first, int count) {
  double product = 1;
  for (int n = first; n < first + count; ++n) product *= factors[n];
  return product;
}

/// How much weaker the leading waves of the smallest site are than its waves of order 0.
double weakness(int dimension, Complex k, const Leading& leading) {
  if (leading.radius == 0) return infinite;
  const std::vector<double> ratios = scale_ratios(dimension, std::abs(k) * leading.radius, leading.order);
  return product_of(ratios, 1, leading.order);
}

}  // namespace

Leading leading_waves(const std::vector<Site>& sites, const Team& team) {
  Leading leading{1, infinite};
  for (const Site& site : sites) {
    leading.radius = std::min(leading.radius, site.radius);
    if (site.radius == 0) leading.order = std::max(leading.order, site.order);
  }
  return {static_cast<int>(team.most(leading.order)), team.least(leading.radius)};
}

OrderRule::OrderRule(const Medium& medium, const std::vector<Node>& tree, const Leading& own,
                     const Leading& partners, double accuracy)
    : medium_(medium),
      tree_(tree),
      own_(own),
      partners_(partners),
      accuracy_(accuracy),
      highest_site_order_(tree.empty() ? 0 : tree[0].order) {
  double smallest = infinite;
  double largest = 0;
  for (const Node& node : tree) {
    if (node.radius > 0) smallest = std::min(smallest, node.radius);
    largest = std::max(largest, node.radius);
  }
  if (largest == 0) return;
  first_bin_ = radius_bin(smallest);
  kept_ = std::vector<std::atomic<Orders>>(2 * (radius_bin(largest) - first_bin_ + 1) * gap_bins);
}

Orders OrderRule::work_out(const Node& node, int column) const {
  const auto radius = std::bit_cast<double>(std::int64_t{radius_bin(node.radius) + 1} << radius_shift);
  const auto gap = std::bit_cast<double>(std::int64_t{gap_bin(narrowest_gap) + column} << gap_shift);
  const double distance = radius * (1 + gap);
  const std::uint16_t pressure = order_for(medium_.wavenumber(0), node.is_site(), radius, distance);
  if (medium_.speeds() == 1) return {pressure, pressure};
  const std::uint16_t both = std::max(pressure, order_for(medium_.ks, node.is_site(), radius, distance));
  return {std::abs(medium_.ks) * distance < cancelling_distance ? both : pressure, both};
}

// Leading waves of order v are v-th derivatives of those of order 0. They raise the error by the growth
// of v more orders on their own side, but by no more than their weakness if they come from particles.
std::uint16_t OrderRule::order_for(Complex k, bool is_site, double radius, double distance) const {
  const int dimension = medium_.dimension();
  const double size = std::abs(k) * radius;
  const double decay = k.imag() * radius;
  // In a lossy box, the waves on the near side drown those on the far side in rounding.
  if (!is_site && decay > std::clamp(std::log(accuracy_ / 1e-15) / 4, 0.5, 4.0)) return unreachable;
  const int limit = is_site ? highest_site_order_ : highest_box_order(dimension);
  if (size > limit) return unreachable;

  const Leading own = is_site ? Leading{1, radius} : own_;
  const double own_weakness = weakness(dimension, k, own);
  const double partner_weakness = weakness(dimension, k, partners_);
  HankelGrowth growth(dimension, k * distance);
  std::vector<double> ratios;
  const double allowed = accuracy_ * allowance(dimension, is_site, own_.radius == 0, accuracy_) *
                         std::exp(-2 * decay) * product_of(growth, 1, own.order + partners_.order);
  double term = 1;
  for (int n = 1; n <= limit + 1; ++n) {
    if (std::ssize(ratios) <= n) ratios = scale_ratios(dimension, size, 2 * n + 30);
    term *= growth[n] / ratios[n];
    if (n <= std::max({2.0, 1.0 * own.order, size})) continue;
    const double own_factor =
        is_site ? own_weakness : std::min(own_weakness, product_of(ratios, n - own.order + 1, own.order));
    const double partner_factor = std::min(partner_weakness, product_of(growth, n + 1, partners_.order));
    const double multiplicity = dimension == 2 ? 1 : std::sqrt(2.0 * n + 1);
    if (term * own_factor * partner_factor * multiplicity <= allowed) return n - 1;
  }
  return unreachable;
}

}  // namespace elastrata::coupling::free_space
