#include "stack/integrand.hpp"

#include <algorithm>
#include <map>

#include "numerics/bessel.hpp"
#include "numerics/digits.hpp"

namespace elastrata::stack {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();

// Each order multiplies a plane wave's coefficient by this, before scaling.
double log_growth(Complex xi, Complex rate, double wavenumber) {
  return std::abs(std::log(std::norm(xi + rate) / square(wavenumber))) / 2;
}

std::vector<SideGroup> group_by_side(const Stack& stack, const Members& members) {
  struct Worst {
    double depth = unbounded;
    double radius = 0;
    int order = 0;
  };
  std::vector<SideGroup> side_groups(2 * stack.media.size());
  std::vector<std::map<int, Worst>> octaves(side_groups.size());
  for (const Member& member : members) {
    for (const Face face : {top_face, bottom_face}) {
      const Side side{member.layer, face};
      if (!side.exists(stack)) continue;
      const double depth = side.depth(stack, member.position);
      SideGroup& side_group = side_groups[side.index()];
      side_group.side = side;
      side_group.deepest = std::max(side_group.deepest, depth + member.radius);
      ++side_group.count;
      Worst& worst = octaves[side.index()][radius_octave(member.radius)];
      worst = {std::min(worst.depth, depth), std::max(worst.radius, member.radius),
               std::max(worst.order, member.order)};
    }
  }
  std::erase_if(side_groups, [](const SideGroup& side_group) { return side_group.count == 0; });
  for (SideGroup& side_group : side_groups) {
    for (const auto& [octave, worst] : octaves[side_group.side.index()]) {
      side_group.site_decays.emplace_back(stack.media[side_group.side.layer], worst.depth, worst.radius,
                                          worst.order);
    }
  }
  return side_groups;
}

}  // namespace

int radius_octave(double radius) { return radius > 0 ? std::ilogb(radius) : std::numeric_limits<int>::min(); }

SiteDecay::SiteDecay(const Medium& medium, double depth, double radius, int order)
    : depth_(depth), order_(order), attenuation_(medium.least_attenuation()) {
  for (int family = 0; family < medium.speeds(); ++family) {
    wavenumbers_.push_back(std::abs(medium.wavenumber(family)));
    log_ratios_[family] = scale_ratios(medium.dimension(), wavenumbers_.back() * radius, order);
    for (double& ratio : log_ratios_[family]) ratio = std::log(ratio);
  }
}

// Orders up to 2 count alike, since any of them may carry most of the field of a small site.
template <typename Visit>
void SiteDecay::visit_levels(const LayerWaves& waves, const Visit& visit) const {
  for (std::size_t family = 0; family < wavenumbers_.size(); ++family) {
    double level = (attenuation_ - waves.gamma[family].real()) * depth_;
    visit(family, std::min(order_, 2), level);
    if (order_ <= 2) continue;
    const double growth = log_growth(waves.xi, waves.gamma[family], wavenumbers_[family]);
    for (int order = 3; order <= order_; ++order)
      visit(family, order, level += growth - log_ratios_[family][order]);
  }
}

double SiteDecay::level(const LayerWaves& waves) const {
  double highest = -unbounded;
  visit_levels(waves, [&](std::size_t, int, double level) { highest = std::max(highest, level); });
  return std::min(highest, 0.0);
}

std::array<int, 2> SiteDecay::orders_seen(const LayerWaves& waves, double digits) const {
  constexpr double cancelling_depth = 4;  // In radians.
  std::array highest{-1, -1};
  visit_levels(waves, [&](std::size_t family, int order, double level) {
    if (level > -digits) highest[family] = order;
  });
  if (wavenumbers_.size() == 1 || wavenumbers_[0] * depth_ < cancelling_depth)
    highest.fill(std::max(highest[0], highest[1]));
  return highest;
}

Integrand::Integrand(const Stack& stack, const Members& sources, const Members& targets, double digits)
    : stack_(stack),
      digits_(digits),
      side_groups_{group_by_side(stack, sources), group_by_side(stack, targets)},
      bulk_wavenumber_(largest_wavenumber(stack)) {
  for (const Role role : {source_role, target_role}) {
    double radius = 0;
    for (const Member& member : role == source_role ? sources : targets) {
      radius = std::max(radius, member.radius);
      orders_[role] = std::max(orders_[role], member.order);
    }
    radii_ += radius;
    for (const SideGroup& side_group : side_groups_[role]) {
      occupied_.include(side_group.side.layer);
      least_wavenumber_ =
          std::min(least_wavenumber_, stack.media[side_group.side.layer].largest_wavenumber());
    }
  }
  const Bounds from = bounds_of(sources);
  const Bounds to = bounds_of(targets);
  origin_ = from.centre();
  span_ = radii_ + horizontal_length(stack.dimension, (to.high - from.low).cwiseMax(from.high - to.low));
}

Integrand Integrand::spanning(double offset) const {
  Integrand part = *this;
  part.span_ = radii_ + offset;
  return part;
}

// The cap is what the tail of the integral of t^7 exp(-t) needs.
double Integrand::power_margin(double xi) const {
  return std::min(5 * std::acosh(std::max(1.0, xi / least_wavenumber_)), 11.5 + digits_ / 4);
}

double Integrand::length_to_end(double start, Complex direction, double offset, double clearance) const {
  const double bulk = bulk_wavenumber_;
  const double cleared = 1.25 * digits_ + 12 + 3 * joint_order();
  const auto matters = [&](double length) {
    const Complex xi = start + length * direction;
    const double decay = direction.imag() > 0 ? xi.imag() : xi.real() - bulk;
    return decay * clearance < cleared && Envelope(*this, {&xi, 1}, offset).digits() > 0;
  };
  double low = 0;
  double high = bulk;
  for (; matters(high); high *= 4) {
    if (high > 1e32 * bulk) return unbounded;
    low = high;
  }
  for (int step = 0; step < 40 && high - low > 0.01 * high; ++step) {
    const double middle = (low + high) / 2;
    (matters(middle) ? low : high) = middle;
  }
  return high;
}

Envelope::Envelope(const Integrand& integrand, std::span<const Complex> points, double offset, double fading)
    : integrand_(integrand),
      target_groups_(integrand.side_groups(target_role).size()),
      pair_digits_(integrand.side_groups(source_role).size() * target_groups_, 0.0) {
  for (const Complex xi : points) add_view(xi, offset, fading);
}

void Envelope::add_view(Complex xi, double offset, double fading) {
  const Stack& stack = integrand_.stack();
  View& view = views_.emplace_back();
  const LayerRange occupied = integrand_.occupied();
  std::vector<double> decays{0};  // From the top of the occupied layers to each face.
  for (int layer = occupied.first; layer <= occupied.last; ++layer) {
    const auto [p_rate, s_rate] = view.waves.emplace_back(stack.media[layer], xi).gamma;
    const double rate = std::min(p_rate.real(), s_rate.real()) - stack.media[layer].least_attenuation();
    decays.push_back(decays.back() + std::max(0.0, rate) * stack.thickness(layer));
  }
  const auto decay_to = [&](Role role, std::size_t side_group) {
    return decays[integrand_.side_groups(role)[side_group].side.interface() + 1 - occupied.first];
  };
  std::array<std::vector<double>, 2> levels;
  for (const Role role : {source_role, target_role}) {
    for (const SideGroup& side_group : integrand_.side_groups(role)) {
      const LayerWaves& waves = view.waves[side_group.side.layer - occupied.first];
      double& level = levels[role].emplace_back(-unbounded);
      for (const SiteDecay& site_decay : side_group.site_decays)
        level = std::max(level, site_decay.level(waves));
    }
    view.digits[role].assign(levels[role].size(), -unbounded);
  }
  const double wanted =
      integrand_.digits() + integrand_.power_margin(std::abs(xi)) - std::abs(xi.imag()) * offset - fading;
  for (std::size_t source = 0; source < levels[source_role].size(); ++source) {
    const double from = decay_to(source_role, source);
    for (std::size_t target = 0; target < target_groups_; ++target) {
      const double left = wanted - std::abs(from - decay_to(target_role, target));
      const double source_level = levels[source_role][source];
      const double target_level = levels[target_role][target];
      const auto raise = [](double& value, double bound) { value = std::max(value, bound); };
      raise(view.digits[source_role][source], left + target_level);
      raise(view.digits[target_role][target], left + source_level);
      raise(pair_digits_[source * target_groups_ + target], left + source_level + target_level);
      raise(highest_digits_, left + source_level + target_level);
    }
  }
}

std::array<int, 2> Envelope::orders(Role role, int side_group, const SiteDecay& site_decay) const {
  const int layer = integrand_.side_groups(role)[side_group].side.layer - integrand_.occupied().first;
  std::array highest{-1, -1};
  for (const View& view : views_) {
    const double digits = view.digits[role][side_group];
    if (digits <= 0) continue;
    const std::array<int, 2> seen = site_decay.orders_seen(view.waves[layer], digits);
    highest = {std::max(highest[0], seen[0]), std::max(highest[1], seen[1])};
  }
  return highest;
}

int Envelope::order(Role role, int side_group) const {
  int highest = -1;
  for (const SiteDecay& site_decay : integrand_.side_groups(role)[side_group].site_decays) {
    highest = std::max(highest, order(role, side_group, site_decay));
  }
  return highest;
}

double digits_for(const Stack& stack, const Members& sources, const Members& targets, double accuracy,
                  double margin) {
  const Bounds from = bounds_of(sources);
  const Bounds to = bounds_of(targets);
  const Vector3 gap = (to.low - from.high).cwiseMax(from.low - to.high).cwiseMax(0);
  const double spreading = (stack.dimension - 1) / 2.0 * std::log1p(largest_wavenumber(stack) * gap.norm());
  double attenuation = 0;
  for (const Medium& medium : stack.media) attenuation = std::max(attenuation, medium.least_attenuation());
  const double loss = attenuation * horizontal_length(stack.dimension, gap);
  return attainable_digits(std::max(5.0, -std::log(accuracy / 4) + spreading + loss + margin));
}

}  // namespace elastrata::stack
