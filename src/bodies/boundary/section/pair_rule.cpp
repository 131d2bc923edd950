#include "bodies/boundary/section/pair_rule.hpp"

#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary {
namespace {

constexpr double least_half_lengths_apart = 0.6;

/// Of the parameter, for each unit of a rule on [0, 1].
double measure_of(const Stretch& stretch) {
  return 2 * (stretch.high - stretch.low) / (stretch.span->to - stretch.span->from);
}

std::array<Stretch, 2> cut_at(const Stretch& stretch, double place) {
  return {Stretch{stretch.span, stretch.low, place}, Stretch{stretch.span, place, stretch.high}};
}

}  // namespace

PairRule::PairRule(int dimension, int degree, double wavenumber, double digits)
    : dimension_(dimension), degree_(degree), wavenumber_(wavenumber), digits_(digits) {
  // A power of the variable flattens the logarithm. What lies nearer than rounding can tell is left out.
  constexpr double inner = 0.2;
  const int power = 3 + static_cast<int>(digits / 5);
  const QuadratureRule& rule = gauss_legendre(degree + static_cast<int>(0.5 * digits));
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
    const double root = (1 + rule.nodes[k]) / 2;
    const double place = inner * std::pow(root, power);
    if (place > 1e-14) singular_.push_back({place, rule.weights[k] / 2 * power * place / root});
  }
  const QuadratureRule& outer = gauss_legendre(gauss_count(1.5 * degree + 1, 1.1, digits));
  for (std::size_t k = 0; k < outer.nodes.size(); ++k)
    singular_.push_back(
        {std::lerp(inner, 1.0, (1 + outer.nodes[k]) / 2), (1 - inner) / 2 * outer.weights[k]});
}

void PairRule::add_graded(double low, double high, Complex pole, Rule& rule) const {
  const double half = (high - low) / 2;
  const Complex reduced = (pole - low - half) / half;
  const double off = std::sinh(std::abs(std::acosh(reduced).real()));
  if (off < least_half_lengths_apart && half > 1e-9) {
    add_graded(low, low + half, pole, rule);
    return add_graded(low + half, high, pole, rule);
  }
  const QuadratureRule& gauss = gauss_legendre(gauss_count(degree_ * std::sqrt(2 * half) + 2, off, digits_));
  for (std::size_t k = 0; k < gauss.nodes.size(); ++k)
    rule.push_back({low + half * (1 + gauss.nodes[k]), half * gauss.weights[k]});
}

bool PairRule::is_plain(const Stretch& stretch, const Chord& chord) const {
  constexpr double most_speed_change = 0.55;
  const double innermost =
      stretch.span->origin().real() + std::min(chord.ends[0].real(), chord.ends[1].real());
  const bool nears_axis =
      dimension_ == 3 && innermost > 1e-12 * chord.half_length && innermost < 0.5 * chord.half_length;
  return !nears_axis && chord.speed_change < most_speed_change;
}

void PairRule::add_apart(const Stretch& test, const Stretch& source) {
  const std::array chords{Chord(*test.span, test.low, test.high),
                          Chord(*source.span, source.low, source.high)};
  const Complex shift = test.span->origin() - source.span->origin();
  double distance = HUGE_VAL;
  for (int end = 0; end < 2; ++end) {
    distance = std::min({distance, chords[1].distance_to(chords[0].ends[end] + shift) - chords[0].sag,
                         chords[0].distance_to(chords[1].ends[end] - shift) - chords[1].sag});
  }
  const bool test_is_longer = chords[0].half_length > chords[1].half_length;
  const Stretch& longer = test_is_longer ? test : source;
  if (distance < least_half_lengths_apart * chords[test_is_longer ? 0 : 1].half_length &&
      longer.high - longer.low > 1e-14 * longer.high) {
    for (const Stretch& half : cut_at(longer, (longer.low + longer.high) / 2))
      add_apart(test_is_longer ? half : test, test_is_longer ? source : half);
    return;
  }
  const auto rule_for = [&](const Stretch& stretch, const Chord& chord) {
    if (stretch.low == stretch.high) return Rule{{stretch.low, 1}};
    const double measure = measure_of(stretch);
    const QuadratureRule& gauss =
        gauss_legendre(gauss_count(degree_ * std::sqrt(measure / 2) + 2 * wavenumber_ * chord.half_length,
                                   distance / chord.half_length, digits_));
    Rule rule(gauss.nodes.size());
    for (std::size_t k = 0; k < rule.size(); ++k)
      rule[k] = {std::lerp(stretch.low, stretch.high, (1 + gauss.nodes[k]) / 2),
                 measure / 2 * gauss.weights[k]};
    return rule;
  };
  const Rule inner = rule_for(source, chords[1]);
  for (const Point& outer : rule_for(test, chords[0])) {
    for (const Point& point : inner) nodes.push_back({outer.place, point.place, outer.weight * point.weight});
  }
}

void PairRule::add_touching(const Stretch& test, double test_end, const Stretch& source, double source_end) {
  const std::array stretches{test, source};
  const std::array meetings{test_end, source_end};
  const std::array chords{Chord(*test.span, test.low, test.high),
                          Chord(*source.span, source.low, source.high)};
  std::array<double, 2> reaches{};  // In the coordinate, from where they meet.
  std::array<Complex, 2> arms{};
  for (int which = 0; which < 2; ++which) {
    const Stretch& own = stretches[which];
    const bool meets_low = meetings[which] == own.low;
    reaches[which] = meets_low ? own.high - own.low : own.low - own.high;
    if (chords[which].half_length > 2.5 * chords[1 - which].half_length || !is_plain(own, chords[which]) ||
        (own.span->is_rooted && own.low == 0)) {
      const std::array halves = cut_at(own, meetings[which] + 0.4 * reaches[which]);
      const Stretch& near = halves[meets_low ? 0 : 1];
      const Stretch& far = halves[meets_low ? 1 : 0];
      add_touching(which == 0 ? near : test, test_end, which == 1 ? near : source, source_end);
      return add_apart(which == 0 ? far : test, which == 1 ? far : source);
    }
    arms[which] = own.span->at(meetings[which]).velocity *
                  (own.span->anchor == 0 ? reaches[which] : -reaches[which]) /
                  (own.span->to - own.span->from);
  }
  const double measure = measure_of(test) * measure_of(source);
  for (int leading = 0; leading < 2; ++leading) {
    Rule slopes;
    add_graded(0, 1, arms[leading] / arms[1 - leading], slopes);
    for (const Point& radial : singular_) {
      for (const Point& slope : slopes) {
        std::array<double, 2> shares{};
        shares[leading] = radial.place;
        shares[1 - leading] = radial.place * slope.place;
        nodes.push_back({test_end + shares[0] * reaches[0], source_end + shares[1] * reaches[1],
                         measure * radial.place * radial.weight * slope.weight});
      }
    }
  }
}

void PairRule::add_half_square(const Stretch& both) {
  const Chord chord(*both.span, both.low, both.high);
  const auto is_on_axis = [&](int end) {
    return dimension_ == 3 &&
           both.span->origin().real() + chord.ends[end].real() <= 1e-12 * chord.half_length;
  };
  const bool low_is_singular = (both.span->is_rooted && both.low == 0) || is_on_axis(0);
  if (!is_plain(both, chord) || (low_is_singular && is_on_axis(1))) {
    const double middle = (both.low + both.high) / 2;
    const auto [low, high] = cut_at(both, middle);
    add_half_square(low);
    add_half_square(high);
    return add_touching(high, middle, low, middle);
  }
  const double length = both.high - both.low;
  const double measure = square(measure_of(both));
  if (low_is_singular || is_on_axis(1)) {
    for (const Point& radial : singular_) {
      for (const Point& gap : singular_) {
        const double far = length * radial.place;
        const double near = far * (1 - gap.place);
        nodes.push_back({low_is_singular ? both.low + far : both.high - near,
                         low_is_singular ? both.low + near : both.high - far,
                         measure * radial.place * radial.weight * gap.weight});
      }
    }
    return;
  }
  const QuadratureRule& gauss = gauss_legendre(gauss_count(2 * degree_ + 2 * wavenumber_ * chord.half_length,
                                                           1 / (0.15 + chord.speed_change), digits_ / 2));
  for (const Point& gap : singular_) {
    for (std::size_t k = 0; k < gauss.nodes.size(); ++k) {
      const double source = both.low + length * (1 - gap.place) * (1 + gauss.nodes[k]) / 2;
      nodes.push_back({source + length * gap.place, source,
                       measure * (1 - gap.place) * gap.weight * gauss.weights[k] / 2});
    }
  }
}

}  // namespace elastrata::bodies::boundary
