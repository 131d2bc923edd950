#include "bodies/boundary/penny/strip_pairs.hpp"

#include <optional>

namespace elastrata::bodies::boundary::penny {
namespace {

struct Interval {
  double from;
  double to;

  double length() const { return to - from; }
  double middle() const { return (from + to) / 2; }
  Interval half(int which) const { return which == 0 ? Interval{from, middle()} : Interval{middle(), to}; }
};
/// Of the test strip, and of the source's.
using Box = std::array<Interval, 2>;

class PairRuleMaker {
 public:
  PairRuleMaker(const PairRules& rules, const Strip& test, const Strip& source, bool is_echo)
      : rules_(rules), strips_{test, source}, is_echo_(is_echo) {
    const bool is_one = test.layer == source.layer && test.anchor.angle == source.anchor.angle &&
                        test.from == source.from && test.to == source.to;
    if (test.reaches_interface() && source.reaches_interface() &&
        test.anchor.interface == source.anchor.interface) {
      corner_ = {0, 0};
    } else if (!is_echo && std::abs(test.anchor.angle - source.anchor.angle + (test.from - source.to)) <
                               1e-6 * std::min(test.length(), source.length())) {
      corner_ = {test.from, source.to};
    }
    const Box whole{{{test.from, test.to}, {source.from, source.to}}};
    is_one && !is_echo ? add_diagonal() : add_box(whole, is_one);
  }

  std::vector<PairNode> nodes;

 private:
  double degree_on(int which, double length) const {
    const Strip& strip = strips_[which];
    return strip.degree * std::sqrt(length / strip.length()) + 1 + rules_.frequency * length / 2;
  }

  /// Along one side of a box.
  double decay_along(const Box& box, int which) const {
    if (box[which].length() == 0) return HUGE_VAL;
    const CutPenny& penny = rules_.penny;
    const Interval& others = box[1 - which];
    return decay_between(box[which].from, box[which].to, [&](double offset) {
      const Chord own = penny.chord(strips_[which], offset);
      double room = HUGE_VAL;
      for (const double at : {others.from, others.middle(), others.to}) {
        const Chord other = penny.chord(strips_[1 - which], at);
        const double rise = own.height_above(other);
        const double distance = is_echo_
                                    ? std::hypot(penny.y_at(rise), penny.echo_path(own.level, other.level))
                                    : std::abs(rise) / penny.up_dip.z();
        room = std::min({room, distance / own.half_length, room_of(penny, own, other.half_length, distance)});
      }
      return room;
    });
  }

  QuadratureRule rule_along(const Box& box, int which, double decay) const {
    const auto [from, to] = box[which];
    QuadratureRule rule;
    if (from == to) return {{from}, {1}};
    add_gauss_rule(from, to, degree_on(which, to - from), decay, rules_.digits, rule);
    return rule;
  }

  void add_box(const Box& box, bool is_diagonal) {
    const auto holds = [&](int which) {
      return box[which].from == (*corner_)[which] || box[which].to == (*corner_)[which];
    };
    const int longer = box[0].length() >= box[1].length() ? 0 : 1;
    if (corner_ && holds(0) && holds(1)) {
      if (box[1 - longer].length() == 0) return add_beside_chord(box, longer);
      const bool is_too_large = is_echo_ && box[longer].length() > rules_.corner;
      return is_too_large || box[longer].length() > 2 * box[1 - longer].length()
                 ? add_halves(box, longer, is_diagonal)
                 : add_corner(box, is_diagonal);
    }
    const std::array decays{decay_along(box, 0), decay_along(box, 1)};
    if (std::ranges::min(decays) < least_decay)
      return add_halves(box, decays[0] <= decays[1] ? 0 : 1, is_diagonal);
    const QuadratureRule tests = rule_along(box, 0, decays[0]);
    const QuadratureRule sources = is_diagonal ? tests : rule_along(box, 1, decays[1]);
    for (std::size_t i = 0; i < tests.nodes.size(); ++i) {
      for (std::size_t j = 0; j < (is_diagonal ? i + 1 : sources.nodes.size()); ++j)
        nodes.push_back({tests.nodes[i], sources.nodes[j],
                         tests.weights[i] * sources.weights[j] / (is_diagonal && i == j ? 2 : 1)});
    }
  }

  void add_halves(const Box& box, int which, bool is_diagonal) {
    for (int half = 0; half < 2; ++half) {
      Box part = box;
      part[which] = box[which].half(half);
      if (is_diagonal) part[1 - which] = part[which];
      add_box(part, is_diagonal);
    }
    if (is_diagonal) add_box({box[0].half(1), box[1].half(0)}, false);
  }

  /// From the corner to the other end of a side, with its sign.
  double reach_of(const Box& box, int which) const {
    return box[which].from == (*corner_)[which] ? box[which].length() : -box[which].length();
  }

  /// At these shares of the sides, the first of which is side `which`.
  void add_from_corner(const Box& box, int which, double share, double other_share, double weight) {
    const std::array shares{which == 0 ? share : other_share, which == 0 ? other_share : share};
    nodes.push_back(
        {(*corner_)[0] + shares[0] * reach_of(box, 0), (*corner_)[1] + shares[1] * reach_of(box, 1), weight});
  }

  void add_beside_chord(const Box& box, int which) {
    const QuadratureRule rule = logarithmic_rule(1, degree_on(which, box[which].length()), rules_.digits);
    for (std::size_t k = 0; k < rule.nodes.size(); ++k)
      add_from_corner(box, which, rule.nodes[k], 0, rule.weights[k] * box[which].length());
  }

  /// For the shares of one side, as the far end of the other sees it. With `has_logarithm` it is singular at
  /// 0.
  QuadratureRule slopes_of(Box box, int fixed, bool has_logarithm) const {
    const int free = 1 - fixed;
    const double reach = reach_of(box, free);
    box[fixed].from = box[fixed].to = (*corner_)[fixed] + reach_of(box, fixed);
    QuadratureRule rule;
    for (std::vector<Interval> open{{0, 1}}; !open.empty();) {
      const Interval shares = open.back();
      open.pop_back();
      const auto [from, to] =
          std::minmax({(*corner_)[free] + shares.from * reach, (*corner_)[free] + shares.to * reach});
      box[free] = {from, to};
      const double decay = decay_along(box, free);
      const double degree = degree_on(free, to - from);
      if (decay < least_decay) {
        open.insert(open.end(), {shares.half(1), shares.half(0)});
      } else if (has_logarithm && shares.from == 0) {
        rule = logarithmic_rule(shares.to, rules_.digits / decay / 2, rules_.digits);
      } else {
        add_gauss_rule(shares.from, shares.to, degree, decay, rules_.digits, rule);
      }
    }
    return rule;
  }

  // Two triangles, each as the product of a share t of one side and a slope (Duffy 1982). Times t squared, an
  // echo has a limit at the corner. So the part up to the cutoff is a logarithm times the value very near
  // there.
  void add_corner(const Box& box, bool is_diagonal) {
    const int power = is_echo_ ? 3 : 2;
    const double area = box[0].length() * box[1].length();
    const double least =
        is_echo_ ? rules_.cutoff / rules_.penny.chord(strips_[0], 0).half_length / std::sqrt(area) : 0;
    QuadratureRule shares;
    add_gauss_rule(0, 1, 0.6 * power * (degree_on(0, box[0].length()) + degree_on(1, box[1].length())), 1,
                   rules_.digits, shares);
    for (int which = 0; which < (is_diagonal ? 1 : 2); ++which) {
      const QuadratureRule slopes = slopes_of(box, which, false);
      double left_out = is_echo_ ? -std::log(least) : 0;
      for (std::size_t i = 0; i < shares.nodes.size(); ++i) {
        const double t = std::pow(shares.nodes[i], power);
        const double weight = power * shares.weights[i] / shares.nodes[i];  // Of dt / t.
        if (t < least) continue;
        left_out -= weight;
        for (std::size_t j = 0; j < slopes.nodes.size(); ++j)
          add_from_corner(box, which, t, t * slopes.nodes[j], area * square(t) * weight * slopes.weights[j]);
      }
      if (!is_echo_) continue;
      const QuadratureRule last = slopes_of(box, which, true);
      for (std::size_t j = 0; j < last.nodes.size(); ++j)
        add_from_corner(box, which, least, least * last.nodes[j],
                        area * square(least) * last.weights[j] * (left_out + std::log(last.nodes[j]) / 2));
    }
  }

  // By the distance between the two chords, and the place of the lower. At the lowest or highest point the
  // chords vanish, and the places crowd there.
  void add_diagonal() {
    const Strip& strip = strips_[0];
    if (strip.length() == 0) return nodes.push_back({strip.from, strip.from, 0.5});
    const bool is_polar = strip.is_polar();
    const double degree = 2 * degree_on(0, strip.length());
    const QuadratureRule gaps = logarithmic_rule(strip.length(), degree, rules_.digits);
    QuadratureRule places;
    add_gauss_rule(0, 1, is_polar ? 1.5 * degree : degree, 1.3, rules_.digits, places);
    for (std::size_t j = 0; j < places.nodes.size(); ++j) {
      const double share = is_polar ? square(places.nodes[j]) : places.nodes[j];
      const double weight = (is_polar ? 2 * places.nodes[j] : 1) * places.weights[j];
      for (std::size_t i = 0; i < gaps.nodes.size(); ++i) {
        const double room = strip.length() - gaps.nodes[i];
        const double lower = strip.from + room * (strip.to == 0 ? 1 - share : share);
        nodes.push_back({lower + gaps.nodes[i], lower, room * weight * gaps.weights[i]});
      }
    }
  }

  const PairRules& rules_;
  std::array<Strip, 2> strips_;
  bool is_echo_;
  std::optional<std::array<double, 2>> corner_;  ///< Where the kernel is singular.
};

}  // namespace

double decay_between(double from, double to, const std::function<double(double)>& room_at) {
  const double half = (to - from) / 2;
  return std::min(decay_for({1, std::min(room_at(from), room_at(to)) / half}),
                  std::asinh(room_at(from + half) / half));
}

double room_of(const CutPenny& penny, const Chord& chord, double x, double distance) {
  const double beyond = std::abs(x) - chord.half_length;
  const double to_edge = std::asinh(std::hypot(beyond, distance) / penny.radius);
  return beyond > 0 ? to_edge : std::min(to_edge, distance / chord.half_length);
}

std::vector<PairNode> PairRules::direct(const Strip& test, const Strip& source) const {
  return PairRuleMaker(*this, test, source, false).nodes;
}

std::vector<PairNode> PairRules::echo(const Strip& test, const Strip& source) const {
  return PairRuleMaker(*this, test, source, true).nodes;
}

}  // namespace elastrata::bodies::boundary::penny
