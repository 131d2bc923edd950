#include "numerics/quadrature.hpp"

#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>

namespace elastrata::numerics {
namespace {

QuadratureRule make_gauss_legendre(int count) {
  QuadratureRule rule{std::vector<double>(count), std::vector<double>(count)};
  for (int index = 0; 2 * index < count; ++index) {
    long double x = std::cos(std::numbers::pi * (index + 0.75) / (count + 0.5));
    long double slope = 1;
    for (int newton_step = 0; newton_step < 6; ++newton_step) {
      long double value = 1;
      long double previous = 0;
      for (int n = 1; n <= count; ++n) {
        const long double next = ((2 * n - 1) * x * value - (n - 1) * previous) / n;
        previous = value;
        value = next;
      }
      slope = count * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    rule.nodes[index] = -static_cast<double>(x);
    rule.nodes[count - 1 - index] = static_cast<double>(x);
    rule.weights[index] = rule.weights[count - 1 - index] =
        static_cast<double>(2 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

}  // namespace

const QuadratureRule& gauss_legendre(int count) {
  // Short rules are asked for in inner loops, where a lock would hold the threads up.
  static const auto short_rules = [] {
    std::array<QuadratureRule, 25> all;
    for (int nodes = 0; nodes < std::ssize(all); ++nodes) all[nodes] = make_gauss_legendre(nodes);
    return all;
  }();
  if (count < std::ssize(short_rules)) return short_rules[count];
  static std::mutex guard;
  static std::map<int, QuadratureRule> rules;
  const std::lock_guard lock(guard);
  const auto found = rules.find(count);
  return found != rules.end() ? found->second : rules[count] = make_gauss_legendre(count);
}

}  // namespace elastrata::numerics
