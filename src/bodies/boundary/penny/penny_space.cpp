#include "bodies/boundary/penny/penny_space.hpp"

#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary::penny {
namespace {

/// The Legendre coefficients (rows) of a strip's functions. The first is 1 at its lower end and the second at
/// its upper one. All others vanish at both.
RealMatrix plain_functions(int degree) {
  RealMatrix functions = RealMatrix::Zero(degree + 1, degree + 1);
  functions.topLeftCorner<2, 2>() << 0.5, 0.5, -0.5, 0.5;
  for (int a = 2; a <= degree; ++a) functions(a - 2, a) = -(functions(a, a) = 1);
  return functions;
}

/// The same where the chords vanish, and with them the function of that end. Harmonic m starts there as the
/// m-th power of the angle and has its parity. Other functions would have next to no energy, and spoil the
/// intensity factors.
RealMatrix polar_functions(const Strip& strip, int m) {
  const int power = std::min(m, 2 + m % 2);
  const int far_end = strip.from == 0 ? 1 : 0;
  RealMatrix functions = RealMatrix::Zero(strip.degree + 1, 2 + (strip.degree - power) / 2);
  const QuadratureRule& rule = gauss_legendre(strip.degree + 1);
  Eigen::VectorXd tests(strip.degree + 1);
  Eigen::VectorXd evens(strip.degree + 1);
  for (std::size_t node = 0; node < rule.nodes.size(); ++node) {
    const double t = (1 - parity(far_end) * rule.nodes[node]) / 2;
    write_legendre(rule.nodes[node], strip.degree, tests.data());
    write_legendre(t, strip.degree, evens.data());
    for (int a = 0; a <= strip.degree; ++a) tests[a] *= (a + 0.5) * rule.weights[node] * std::pow(t, power);
    functions.col(far_end) += tests;
    for (Index k = 2; k < functions.cols(); ++k)
      functions.col(k) += (1 - square(t)) * evens[2 * (k - 2)] * tests;
  }
  return functions;
}

}  // namespace

SparseMatrix penny_space(std::span<const PennySheet> sheets) {
  const int each = 3 * sheets[0].harmonics;
  SparseMatrix space{{}, sheets.back().firsts.back(), 0};
  const Strip* below = nullptr;
  std::vector<Index> at_upper_end(each);  // The unknowns of the strip below.
  for (const PennySheet& sheet : sheets) {
    for (auto first = sheet.firsts.begin(); const Strip& strip : sheet.strips) {
      const auto is_joined = [&](int axis) {
        if (below == nullptr || strip.from != 0) return below != nullptr;
        const Bond& bond = sheet.penny.stack.bonds[strip.anchor.interface];
        return below->anchor.interface == strip.anchor.interface &&
               std::isinf(axis == 2 ? bond.normal : bond.shear);
      };
      for (int row = 0; row < each; ++row) {
        const RealMatrix functions =
            strip.is_polar() ? polar_functions(strip, 1 + row / 3) : plain_functions(strip.degree);
        for (Index function = 0; function < functions.cols(); ++function) {
          if (is_all_zero(functions.col(function))) continue;
          const Index unknown = function == 0 && is_joined(row % 3) ? at_upper_end[row] : space.columns++;
          if (function == 1) at_upper_end[row] = unknown;
          for (Index a = 0; a < functions.rows(); ++a) {
            if (functions(a, function) != 0)
              space.entries.push_back({*first + each * a + row, unknown, functions(a, function)});
          }
        }
      }
      below = &strip;
      ++first;
    }
  }
  return space;
}

}  // namespace elastrata::bodies::boundary::penny
