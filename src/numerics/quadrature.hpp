#pragma once

#include <vector>

namespace elastrata::numerics {

struct QuadratureRule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

/// On [-1, 1], nodes ascending. Rules are kept, so asking again is cheap; safe from any thread.
const QuadratureRule& gauss_legendre(int count);

}  // namespace elastrata::numerics
