#pragma once

#include <array>
#include <complex>
#include <vector>

#include "namespaces.hpp"

namespace elastrata::model {

/// A point x + i y of a curve, and its derivatives by the parameter.
struct CurvePoint {
  std::complex<double> position;
  std::complex<double> velocity;
  std::complex<double> acceleration;
};

/// The periodic quintic spline through points, with nearly its own length as its parameter.
/// It has four continuous derivatives, and a point's influence dies out within a few neighbours.
class ClosedSpline {
 public:
  ClosedSpline() = default;
  /// At least three points, each different from the next.
  explicit ClosedSpline(const std::vector<std::complex<double>>& points);

  CurvePoint at(double parameter) const;
  /// The parameter of each point, and last the period.
  const std::vector<double>& knots() const { return knots_; }

 private:
  void fit(const std::vector<std::complex<double>>& points, const std::vector<double>& lengths);

  std::vector<double> knots_;
  /// For each span, the coefficients of powers of the fraction of the way along it.
  std::vector<std::array<std::complex<double>, 6>> spans_;
};

}  // namespace elastrata::model
