#pragma once

#include <vector>

#include "waves/basis.hpp"

namespace elastrata::waves {

/// Displacement and radial traction of one order's waves on a circle or sphere. Columns are families.
/// Rows are components along
///   2D:  exp(i n theta) (e_r, e_theta), for n >= 0; for -n, multiply by (-1)^n and negate the off-diagonal
///   3D:  Y e_r,  Grad Y x e_r / sqrt(n (n + 1)),  Grad Y / sqrt(n (n + 1)), for any m.
/// What a dimension or order lacks (the third row and column in 2D; M and N at n = 0) is zero.
struct Trace {
  Eigen::Matrix3cd displacement;
  Eigen::Matrix3cd traction;
};

/// For orders 0 ... order of a solid's waves about a site of this radius, on that site's boundary.
std::vector<Trace> boundary_traces(const Medium& medium, WaveKind kind, double radius, int order);

}  // namespace elastrata::waves
