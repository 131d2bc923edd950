#include "bodies/boundary/penny/graded_rules.hpp"

#include "numerics/blas.hpp"

namespace elastrata::bodies::boundary::penny {
namespace {

/// On [0, length], with a pole at i times `distance`.
QuadratureRule graded_rule(double length, double distance, double frequency, double digits) {
  constexpr double longest_in_sinh = 4;
  constexpr double largest_ratio = 8;
  QuadratureRule rule;
  double done = 0;
  if (const double near = std::min(length, 3 / frequency); near > 4 * distance) {
    const double end = std::asinh(near / distance);
    const int panels = 1 + static_cast<int>(end / longest_in_sinh);
    for (int panel = 0; panel < panels; ++panel)
      add_gauss_rule(end * panel / panels, end * (panel + 1) / panels, 3, decay_for({1, pi * panels / end}),
                     digits, rule);
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const double sine = std::sinh(rule.nodes[k]);
      rule.weights[k] *= distance * std::sqrt(1 + square(sine));
      rule.nodes[k] = distance * sine;
    }
    done = near;
  }
  while (done < length) {
    const double reach = largest_ratio * std::max(done, distance / 2);
    const double end = reach > 0.7 * length ? length : reach;
    const double half = (end - done) / 2;
    add_gauss_rule(done, end, frequency * half, decay_for({1 + done / half, distance / half}), digits, rule);
    done = end;
  }
  return rule;
}

}  // namespace

void add_gauss_rule(double from, double to, double degree, double decay, double digits,
                    QuadratureRule& rule) {
  constexpr double fastest = 2.5;  // The geometry is no polynomial either.
  const QuadratureRule& gauss =
      gauss_legendre(1 + static_cast<int>((digits / std::min(decay, fastest) + degree) / 2));
  const double half = (to - from) / 2;
  for (std::size_t k = 0; k < gauss.nodes.size(); ++k) {
    rule.nodes.push_back(from + half * (1 + gauss.nodes[k]));
    rule.weights.push_back(half * gauss.weights[k]);
  }
}

QuadratureRule logarithmic_rule(double length, double degree, double digits) {
  constexpr int power = 5;
  constexpr double share = 1.0 / 6;
  QuadratureRule rule;
  add_gauss_rule(0, 1, degree, 0.75, digits, rule);
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
    rule.weights[k] *= share * length * power * std::pow(rule.nodes[k], power - 1);
    rule.nodes[k] = share * length * std::pow(rule.nodes[k], power);
  }
  add_gauss_rule(share * length, length, degree, decay_for((1 + share) / (1 - share)), digits, rule);
  return rule;
}

ChordRule::ChordRule(double half_length, Complex pole, double end, double frequency, double digits) {
  const Complex singular = std::acos(pole / half_length);
  // Beside an end of the chord the pole has its mirror image, and the nodes crowd to that end.
  const double nearest = std::min(singular.real(), end);
  const double across = std::abs(singular.imag());
  const double centre = nearest < across ? 0 : end - nearest < across ? end : nearest;
  const double distance =
      std::max(1e-300, centre == nearest ? std::abs(singular - centre) : 0.8 * std::abs(singular - centre));
  const double at_centre = pole.real() - half_length * std::cos(centre);
  for (const double sense : {-1, 1}) {
    const QuadratureRule side = graded_rule(sense < 0 ? centre : end - centre, distance, frequency, digits);
    for (std::size_t k = 0; k < side.nodes.size(); ++k) {
      const double step = sense * side.nodes[k];
      thetas.push_back(centre + step);
      weights.push_back(side.weights[k]);
      offsets.push_back(at_centre + 2 * half_length * std::sin(centre + step / 2) * std::sin(step / 2));
    }
  }
}

RealMatrix weighted_cosines(const ChordRule& rule, int count) {
  RealMatrix values(rule.thetas.size(), count);
  const Eigen::ArrayXd cosines = Eigen::ArrayXd::Map(rule.thetas.data(), values.rows()).cos();
  values.col(0) = Eigen::VectorXd::Map(rule.weights.data(), values.rows());
  values.col(1) = cosines * values.col(0).array();
  for (int j = 2; j < count; ++j)
    values.col(j) = 2 * cosines * values.col(j - 1).array() - values.col(j - 2).array();
  return values;
}

// Half of the first chord will do, by symmetry.
void write_chord_moments(double first_half, double second_half, const ChordKernels& kernels, int count,
                         double digits, Complex* moments) {
  const Index each = std::ssize(kernels.is_odd);
  const double frequency = count + kernels.wavenumber * std::max(first_half, second_half);
  const ChordRule outer(first_half, {second_half, kernels.distance}, pi / 2, 2 * frequency, digits);
  RealMatrix inners(2 * each * count, outer.thetas.size());
  RealMatrix values;
  for (Index node = 0; node < inners.cols(); ++node) {
    const ChordRule inner(second_half, {first_half * std::cos(outer.thetas[node]), kernels.distance}, pi,
                          frequency, digits);
    values.resize(2 * each, std::ssize(inner.offsets));
    for (Index k = 0; k < values.cols(); ++k)
      kernels.write(inner.offsets[k], reinterpret_cast<Complex*>(&values(0, k)));
    gemm(values, weighted_cosines(inner, count), RealMatrix::Map(&inners(0, node), 2 * each, count));
  }
  gemm(inners, weighted_cosines(outer, count),
       RealMatrix::Map(reinterpret_cast<double*>(moments), inners.rows(), count), 2);
  for (Index entry = 0; entry < each * count * count; ++entry) {
    if ((entry / each % count + entry / each / count) % 2 != int{kernels.is_odd[entry % each]})
      moments[entry] = 0;
  }
}

}  // namespace elastrata::bodies::boundary::penny
