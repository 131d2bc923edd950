#include "model/planar_spline.hpp"

#include <algorithm>

#include "numerics/quadrature.hpp"
#include "numerics/types.hpp"

namespace elastrata::model {
namespace {

Eigen::Matrix2d inverse_of_pair(const Eigen::Matrix2d& m) {
  return Eigen::Matrix2d{{m(1, 1), -m(0, 1)}, {-m(1, 0), m(0, 0)}} / (m(0, 0) * m(1, 1) - m(0, 1) * m(1, 0));
}

// The first and second derivatives (rows) of x and y (columns) at each point. They minimise the integral of
// the squared third derivative, a block-tridiagonal system. The points are continued periodically to both
// sides, far enough for the loose ends to be lost in rounding.
std::vector<Eigen::Matrix2d> spline_derivatives(const std::vector<Complex>& points,
                                                const std::vector<double>& lengths) {
  constexpr int padding = 100;
  const int count = static_cast<int>(points.size());
  const int total = count + 2 * padding;
  const auto wrapped = [&](int i) { return ((i - padding) % count + count) % count; };
  std::vector<Eigen::Matrix2d> diagonal(total, Eigen::Matrix2d::Zero());
  std::vector<Eigen::Matrix2d> upper = diagonal;
  std::vector<Eigen::Matrix2d> load = diagonal;
  for (int i = 0; i + 1 < total; ++i) {
    const Complex chord = points[wrapped(i + 1)] - points[wrapped(i)];
    const double g = 1 / lengths[wrapped(i)];
    const double g2 = g * g;
    const double g3 = g2 * g;
    const Eigen::RowVector2d slope(g * chord.real(), g * chord.imag());
    diagonal[i] += Eigen::Matrix2d{{192 * g3, 36 * g2}, {36 * g2, 9 * g}};
    diagonal[i + 1] += Eigen::Matrix2d{{192 * g3, -36 * g2}, {-36 * g2, 9 * g}};
    upper[i] = Eigen::Matrix2d{{168 * g3, -24 * g2}, {24 * g2, -3 * g}};
    load[i] += Eigen::Vector2d(360 * g3, 60 * g2) * slope;
    load[i + 1] += Eigen::Vector2d(360 * g3, -60 * g2) * slope;
  }
  for (int i = 0; i + 1 < total; ++i) {
    const Eigen::Matrix2d factor = upper[i].transpose() * inverse_of_pair(diagonal[i]);
    diagonal[i + 1] -= factor * upper[i];
    load[i + 1] -= factor * load[i];
  }
  for (int i = total - 1; i >= 0; --i) {
    if (i + 1 < total) load[i] -= upper[i] * load[i + 1];
    load[i] = inverse_of_pair(diagonal[i]) * load[i];
  }
  return {load.begin() + padding, load.end() - padding};
}

}  // namespace

// Chords as the parameter would follow unevenly spaced points only to fourth order. The lengths along that
// first spline give sixth order.
ClosedSpline::ClosedSpline(const std::vector<Complex>& points) {
  std::vector<double> lengths(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    lengths[i] = std::abs(points[(i + 1) % points.size()] - points[i]);
  fit(points, lengths);
  const QuadratureRule& gauss = gauss_legendre(4);
  for (std::size_t i = 0; i < points.size(); ++i) {
    double speed = 0;
    for (std::size_t k = 0; k < gauss.nodes.size(); ++k)
      speed +=
          0.5 * gauss.weights[k] * std::abs(at(knots_[i] + 0.5 * lengths[i] * (1 + gauss.nodes[k])).velocity);
    lengths[i] *= speed;
  }
  fit(points, lengths);
}

void ClosedSpline::fit(const std::vector<Complex>& points, const std::vector<double>& lengths) {
  const std::vector<Eigen::Matrix2d> derivatives = spline_derivatives(points, lengths);
  knots_ = {0};
  spans_.clear();
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::size_t next = (i + 1) % points.size();
    const Complex chord = points[next] - points[i];
    const double length = lengths[i];
    const auto derivative = [&](std::size_t at, int row) {
      return Complex(derivatives[at](row, 0), derivatives[at](row, 1)) * (row == 0 ? length : square(length));
    };
    const Complex v0 = derivative(i, 0);
    const Complex a0 = derivative(i, 1);
    const Complex v1 = derivative(next, 0);
    const Complex a1 = derivative(next, 1);
    spans_.push_back({points[i], v0, 0.5 * a0, 10.0 * chord - 6.0 * v0 - 4.0 * v1 - 1.5 * a0 + 0.5 * a1,
                      -15.0 * chord + 8.0 * v0 + 7.0 * v1 + 1.5 * a0 - a1,
                      6.0 * chord - 3.0 * (v0 + v1) - 0.5 * (a0 - a1)});
    knots_.push_back(knots_.back() + length);
  }
}

CurvePoint ClosedSpline::at(double parameter) const {
  const auto span = std::upper_bound(knots_.begin() + 1, knots_.end() - 1, parameter) - knots_.begin() - 1;
  const double length = knots_[span + 1] - knots_[span];
  const double fraction = (parameter - knots_[span]) / length;
  CurvePoint point{};
  for (int power = 5; power >= 0; --power) {
    point.acceleration = point.acceleration * fraction + 2.0 * point.velocity;
    point.velocity = point.velocity * fraction + point.position;
    point.position = point.position * fraction + spans_[span][power];
  }
  return {point.position, point.velocity / length, point.acceleration / square(length)};
}

}  // namespace elastrata::model
