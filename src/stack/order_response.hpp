#pragma once

#include "stack/bloch.hpp"
#include "stack/response.hpp"

namespace elastrata::stack {

/// How the stack answers one diffraction order.
///
/// The order may be a wave that the stack guides, such as the shear resonance of a plate in water. The answer
/// then has a pole, though the field of the lattice has none. So within about `accuracy` of a pole, that much
/// loss is added.
class OrderResponse {
 public:
  OrderResponse(const Stack& stack, const Bloch& bloch, const DiffractionOrder& order, double accuracy);

  /// From the waves that arrive at a side to those that leave each of some others.
  std::vector<WaveTransfer> transfers(Side arrival, std::span<const Side> departures) const;

 private:
  StackResponse response_;
};

}  // namespace elastrata::stack
