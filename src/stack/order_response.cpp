#include "stack/order_response.hpp"

namespace elastrata::stack {
namespace {

/// The square of the largest echo within any inner layer.
double squared_reverberation(const Stack& stack, const StackResponse& response) {
  double largest = 0;
  for (int layer = 1; layer < std::ssize(stack.heights); ++layer) {
    const Transfer echo = response.departures({layer, top_face})[{layer, top_face}];
    const double size = echo.in_plane_norm() + std::norm(echo.shear);
    largest = std::isnan(size) ? HUGE_VAL : std::max(largest, size);
  }
  return largest;
}

StackResponse damped_response(Stack stack, const DiffractionOrder& order, double damping) {
  std::vector<LayerWaves> waves;
  for (std::size_t layer = 0; layer < stack.media.size(); ++layer) {
    Medium& medium = stack.media[layer];
    for (Complex* value : {&medium.omega, &medium.kp, &medium.ks}) *value *= Complex(1, damping);
    std::array<Complex, 2> rates = LayerWaves(medium, order.xi).gamma;
    for (const int speed : {0, 1}) {
      if ((rates[speed] * std::conj(order.waves[layer].gamma[speed])).real() < 0)
        rates[speed] = -rates[speed];
    }
    waves.emplace_back(medium, order.xi, rates[0], rates[1]);
  }
  return {stack, std::move(waves)};
}

StackResponse bounded_response(const Stack& stack, const Bloch& bloch, const DiffractionOrder& order,
                               double accuracy) {
  // Under loss a thin plate's echoes stay as large, but those of a pole fall.
  constexpr double ordinary_echo = 100;
  StackResponse plain(stack, order.waves);
  // The terms of an order that was moved from an anomaly cancel only as they are.
  if (order.is_moved) return plain;
  const double size = squared_reverberation(stack, plain);
  if (size < square(ordinary_echo)) return plain;
  StackResponse damped = damped_response(stack, order, std::max(evasion(accuracy), square(bloch.least_rate)));
  return squared_reverberation(stack, damped) < size / 4 ? std::move(damped) : std::move(plain);
}

}  // namespace

OrderResponse::OrderResponse(const Stack& stack, const Bloch& bloch, const DiffractionOrder& order,
                             double accuracy)
    : response_(bounded_response(stack, bloch, order, accuracy)) {}

std::vector<WaveTransfer> OrderResponse::transfers(Side arrival, std::span<const Side> departures) const {
  const Departures leaving = response_.departures(arrival);
  std::vector<WaveTransfer> all;
  all.reserve(departures.size());
  for (const Side side : departures)
    all.emplace_back(response_.waves(arrival.layer), leaving[side], response_.waves(side.layer));
  return all;
}

}  // namespace elastrata::stack
