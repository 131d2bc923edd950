#include "waves/traces.hpp"

#include <cmath>

#include "numerics/bessel.hpp"

namespace elastrata::waves {
namespace {

// Z_n(z) and z Z_(n+1)(z) in the scale of order n. Writing z Z' as n Z - z Z_(n+1) lets the leading terms
// of rigid motions, which carry no traction, cancel exactly.
struct RadialPair {
  Complex value;
  Complex next;
};

std::vector<RadialPair> radial_pairs(int dimension, WaveKind kind, Complex z, int order) {
  const std::vector<double> ratios = scale_ratios(dimension, std::abs(z), order + 1);
  std::vector<Complex> values(order + 2);
  (kind == WaveKind::regular ? bessel_sequence : hankel_sequence)(dimension, z, values, ratios);
  std::vector<RadialPair> pairs(order + 1);
  for (int n = 0; n <= order; ++n) {
    pairs[n] = {values[n],
                z * values[n + 1] * (kind == WaveKind::regular ? 1 / ratios[n + 1] : ratios[n + 1])};
  }
  return pairs;
}

// Tractions are in units of mu / R.
Trace circle_trace(double n, const RadialPair& p, const RadialPair& s, Complex zp, Complex zs) {
  const Complex turn(0, n);
  const Complex bend = 2 * n * (n - 1) - zs * zs;
  Trace trace{Eigen::Matrix3cd::Zero(), Eigen::Matrix3cd::Zero()};
  trace.displacement(0, 0) = (n * p.value - p.next) / zp;
  trace.displacement(1, 0) = turn * p.value / zp;
  trace.displacement(0, 1) = -turn * s.value / zs;
  trace.displacement(1, 1) = (n * s.value - s.next) / zs;
  trace.traction(0, 0) = (bend * p.value + 2.0 * p.next) / zp;
  trace.traction(1, 0) = 2.0 * turn * ((n - 1) * p.value - p.next) / zp;
  trace.traction(0, 1) = -2.0 * turn * ((n - 1) * s.value - s.next) / zs;
  trace.traction(1, 1) = (bend * s.value + 2.0 * s.next) / zs;
  return trace;
}

Trace sphere_trace(double n, const RadialPair& p, const RadialPair& s, Complex zp, Complex zs) {
  const double turn = std::sqrt(n * (n + 1));
  Trace trace{Eigen::Matrix3cd::Zero(), Eigen::Matrix3cd::Zero()};
  trace.displacement(0, 0) = (n * p.value - p.next) / zp;
  trace.traction(0, 0) = ((2 * n * (n - 1) - zs * zs) * p.value + 4.0 * p.next) / zp;
  if (n == 0) return trace;
  trace.displacement(2, 0) = turn * p.value / zp;
  trace.displacement(1, 1) = s.value;
  trace.displacement(0, 2) = turn * s.value / zs;
  trace.displacement(2, 2) = ((n + 1) * s.value - s.next) / zs;
  trace.traction(2, 0) = 2 * turn * ((n - 1) * p.value - p.next) / zp;
  trace.traction(1, 1) = (n - 1) * s.value - s.next;
  trace.traction(0, 2) = 2 * turn * trace.traction(1, 1) / zs;
  trace.traction(2, 2) = ((2 * (n * n - 1) - zs * zs) * s.value + 2.0 * s.next) / zs;
  return trace;
}

}  // namespace

std::vector<Trace> boundary_traces(const Medium& medium, WaveKind kind, double radius, int order) {
  const Complex zp = medium.kp * radius;
  const Complex zs = medium.ks * radius;
  const std::vector<RadialPair> p = radial_pairs(medium.dimension, kind, zp, order);
  const std::vector<RadialPair> s = radial_pairs(medium.dimension, kind, zs, order);
  std::vector<Trace> traces(order + 1);
  for (int n = 0; n <= order; ++n) {
    traces[n] = (medium.dimension == 2 ? circle_trace : sphere_trace)(n, p[n], s[n], zp, zs);
    traces[n].traction *= medium.mu / radius;
  }
  return traces;
}

}  // namespace elastrata::waves
