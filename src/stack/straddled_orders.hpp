#pragma once

#include "stack/bloch.hpp"

namespace elastrata::stack {

/// Where an order grazes an inner layer, its direct wave and its echoes cancel to the square of its rate.
/// Their sum is smooth in that square, unless the layer guides the wave. So the order is replaced by two, one
/// on each side of the anomaly, between which it is interpolated.
struct StraddledOrders {
  StraddledOrders(const Stack& stack, const Bloch& bloch, const DiffractionOrders& given, double accuracy);

  DiffractionOrders orders;
  std::vector<Complex> weights;  ///< For each of those, and fastest, for P, SV and SH.
};

}  // namespace elastrata::stack
