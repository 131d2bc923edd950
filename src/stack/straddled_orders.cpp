#include "stack/straddled_orders.hpp"

#include "stack/response.hpp"

namespace elastrata::stack {
namespace {

/// The order, with this rate in the layers that it grazes at this wavenumber.
DiffractionOrder with_grazing_rate(const Stack& stack, DiffractionOrder order, Complex grazed, Complex rate) {
  order.xi = std::sqrt(square(grazed) + square(rate));
  order.is_moved = true;
  for (std::size_t layer = 0; layer < stack.media.size(); ++layer) {
    const Medium& medium = stack.media[layer];
    std::array<Complex, 2> rates = LayerWaves(medium, order.xi).gamma;
    for (int speed = 0; speed < medium.speeds(); ++speed) {
      if ((rates[speed] * std::conj(order.waves[layer].gamma[speed])).real() < 0)
        rates[speed] = -rates[speed];
      if (medium.wavenumber(speed) == grazed) rates[speed] = rate;
    }
    order.waves[layer] = LayerWaves(medium, order.xi, rates[0], rates[1]);
  }
  return order;
}

struct Anomaly {
  int layer;
  Complex wavenumber;
  double half_width;  ///< In the square of the rate.
};

/// Unless the order grazes a half-space too, where the sum is not smooth.
std::optional<Anomaly> inner_anomaly(const Stack& stack, const DiffractionOrder& order, double period,
                                     double accuracy) {
  std::optional<Anomaly> found;
  for (int layer = 0; layer < std::ssize(stack.media); ++layer) {
    for (int speed = 0; speed < stack.media[layer].speeds(); ++speed) {
      if (!order.grazes[layer][speed]) continue;
      if (stack.thickness(layer) == 0) return {};
      const Complex wavenumber = stack.media[layer].wavenumber(speed);
      // Interpolation errs by the square of the width, and rounding by its inverse.
      const double half_width =
          (0.01 * std::sqrt(std::min(accuracy, 1e-4)) + 2e-7) *
          std::min(std::norm(wavenumber), 1 / square(std::max(period, stack.thickness(layer))));
      if (std::abs((order.xi - wavenumber) * (order.xi + wavenumber)) < half_width)
        found = {layer, wavenumber, half_width};
    }
  }
  return found;
}

}  // namespace

StraddledOrders::StraddledOrders(const Stack& stack, const Bloch& bloch, const DiffractionOrders& given,
                                 double accuracy) {
  const auto add = [&](DiffractionOrder order, Complex in_plane, Complex shear) {
    orders.push_back(std::move(order));
    weights.insert(weights.end(), {in_plane, in_plane, shear});
  };
  orders.reserve(given.size());
  for (const DiffractionOrder& order : given) {
    const auto anomaly =
        bloch.least_rate > 0 ? std::nullopt : inner_anomaly(stack, order, bloch.lattice.longest(), accuracy);
    if (!anomaly) {
      add(order, 1, 1);
      continue;
    }
    const auto [layer, wavenumber, half_width] = *anomaly;
    DiffractionOrder decaying = with_grazing_rate(stack, order, wavenumber, std::sqrt(half_width));
    // A grazing wave changes its sign at each face, unless the layer guides it. The echo is about 1 / (2 rate
    // h).
    const Transfer echo =
        StackResponse(stack, decaying.waves).departures({layer, top_face})[{layer, top_face}];
    const double guided = 0.1 / (std::sqrt(half_width) * stack.thickness(layer));
    const double sign =
        wavenumber == stack.media[layer].kp ? 1 : -1;  // That of SV follows its way up or down.
    const double in_plane = sign * (echo.in_plane[0][0] + echo.in_plane[1][1]).real() > guided ? 0 : 1;
    const double shear = echo.shear.real() > guided ? 0 : 1;
    const Complex place =
        (order.wavevector.cwiseProduct(order.wavevector).sum() - square(wavenumber)) / half_width;
    add(order, 1 - in_plane, 1 - shear);
    add(std::move(decaying), in_plane * (1.0 + place) / 2.0, shear * (1.0 + place) / 2.0);
    add(with_grazing_rate(stack, order, wavenumber, Complex(0, -std::sqrt(half_width))),
        in_plane * (1.0 - place) / 2.0, shear * (1.0 - place) / 2.0);
  }
}

}  // namespace elastrata::stack
