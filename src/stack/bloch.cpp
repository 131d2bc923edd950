#include "stack/bloch.hpp"

#include "numerics/quad.hpp"
#include "numerics/work_scope.hpp"
#include "stack/plane_wave.hpp"

namespace elastrata::stack {
namespace {

/// An order grazes if its rate is below this share of its wavenumber, and of one over the period.
constexpr double grazing_share = 0.02;

/// An order whose squared rate is below this share of its squared wavenumber is exactly at an anomaly.
constexpr double within_rounding = 32 * last_bit;

/// The rate over the wavenumber that stands for zero in a half-space. The field errs by about as much, and
/// rounding by the last bit over it.
double share_at_branch_point(double accuracy) {
  return 0.3 * std::min(accuracy, 1e-5) + 5e-9 * std::pow(std::min(accuracy, 1e-5) / 1e-8, 0.25);
}

Complex plain_square(const Eigen::Vector3cd& vector) { return vector.cwiseProduct(vector).sum(); }

double squared_slowness(const Medium& medium, int speed) {
  return medium.density / medium.modulus(speed).real();
}

/// The root whose sign is that of the lossless medium's.
Complex continued_rate(const Medium& medium, int speed, const Bloch& bloch, const Vector3& reciprocal,
                       Complex xi) {
  const Complex omega = medium.omega;
  const Complex excess = plain_square(bloch.slowness.cast<Complex>() + reciprocal.cast<Complex>() / omega) -
                         squared_slowness(medium, speed);
  Complex lossless = omega * (excess.real() < 0 ? -imaginary_unit * std::sqrt(-excess) : std::sqrt(excess));
  // With a damped frequency, the causal root of a higher order decays.
  if (omega.imag() > 0 && !reciprocal.isZero(0) && lossless.real() < 0) lossless = -lossless;
  const Complex rate = vertical_rate(xi, medium.wavenumber(speed));
  return (rate * std::conj(lossless)).real() < 0 ? -rate : rate;
}

bool is_inner_layer(const Stack& stack, int layer) { return stack.thickness(layer) > 0; }

/// The squared rate below which the up and down waves of an inner layer count as merged.
double merging_scale(const Stack& stack, int layer, Complex wavenumber, double period) {
  const double thickness = stack.thickness(layer);
  return std::min(std::norm(wavenumber), 1 / (thickness * std::max(thickness, period)));
}

/// Calls visit(layer, speed, wavenumber).
template <typename Visit>
void for_each_speed(const Stack& stack, const Visit& visit) {
  for (int layer = 0; layer < std::ssize(stack.media); ++layer) {
    for (int speed = 0; speed < stack.media[layer].speeds(); ++speed)
      visit(layer, speed, stack.media[layer].wavenumber(speed));
  }
}

/// An inner layer as fast as a half-space has the branch point of that.
bool is_branch_point(const Stack& stack, Complex wavenumber) {
  bool found = false;
  for_each_speed(stack, [&](int layer, int, Complex other) {
    found |= !is_inner_layer(stack, layer) && std::abs(other - wavenumber) < 1e-6 * std::abs(wavenumber);
  });
  return found;
}

}  // namespace

Bloch bloch_of(const Stack& stack, const Lattice& lattice, const Source& source) {
  Vector3 heading = PlaneSource(stack.dimension, source).direction;
  const Medium& entry = heading[stack.dimension - 1] > 0 ? stack.media.back() : stack.media.front();
  heading[stack.dimension - 1] = 0;
  const int speed = source.p != 0 ? 0 : entry.speeds() - 1;
  return {lattice, entry.wavenumber(speed) * heading, std::sqrt(squared_slowness(entry, speed)) * heading};
}

DiffractionOrder::DiffractionOrder(const Stack& stack, const Bloch& bloch, const Vector3& reciprocal,
                                   double accuracy)
    : reciprocal_vector(reciprocal),
      wavevector(bloch.wavevector + reciprocal),
      size(wavevector.real().norm()),
      xi(std::sqrt(plain_square(wavevector))),
      turn((wavevector.x() + imaginary_unit * wavevector.y()) / xi),
      grazes(stack.media.size()) {
  // A wave that goes straight up or down has the x axis for its direction.
  if (const double least = last_bit * largest_wavenumber(stack); std::abs(xi) < 8 * least) {
    xi = last_bit * least;
    turn = 1;
  }
  if (stack.dimension == 2) turn = turn.real() < 0 ? -1 : 1;
  const double period = bloch.lattice.longest();
  // The wavenumber that it grazes, and the rate that it then has, which xi may be too coarse to tell.
  Complex grazed = 0;
  Complex least_rate = 0;
  for_each_speed(stack, [&](int layer, int, Complex wavenumber) {
    const bool is_smooth = is_inner_layer(stack, layer) && !is_branch_point(stack, wavenumber);
    const double share =
        std::max(is_smooth ? std::sqrt(evasion(accuracy) * merging_scale(stack, layer, wavenumber, period)) /
                                 std::abs(wavenumber)
                           : share_at_branch_point(accuracy),
                 bloch.least_rate * std::min(1.0, 1 / (period * std::abs(wavenumber))));
    if (is_moved || std::abs((xi - wavenumber) * (xi + wavenumber)) >=
                        std::max(square(share), within_rounding) * std::norm(wavenumber))
      return;
    is_moved = true;
    grazed = wavenumber;
    least_rate = share * wavenumber;
    xi = std::sqrt(square(wavenumber) + square(least_rate));
  });
  std::vector<std::array<Complex, 2>> rates(stack.media.size());
  for_each_speed(stack, [&](int layer, int speed, Complex wavenumber) {
    grazes[layer][speed] = is_moved && std::abs(wavenumber - grazed) < within_rounding * std::abs(wavenumber);
    rates[layer][speed] =
        grazes[layer][speed] ? least_rate : continued_rate(stack.media[layer], speed, bloch, reciprocal, xi);
    const double rate = std::abs(rates[layer][speed]);
    grazes[layer][speed] |= rate < grazing_share * std::min(std::abs(wavenumber), 1 / period);
    if (rate > grazing_share * std::abs(wavenumber) || bloch.least_rate > 0) return;
    // A rate keeps the rounding of its square. That hardly shows in a half-space, but for the incident order.
    const bool is_squared = is_inner_layer(stack, layer) || reciprocal.isZero(0);
    note_cancellation(std::pow(std::abs(wavenumber) / rate, is_squared ? 2 : 1));
  });
  choose_inner_roots(rates);
  waves.reserve(rates.size());
  for (std::size_t layer = 0; layer < rates.size(); ++layer)
    waves.emplace_back(stack.media[layer], xi, rates[layer][0], rates[layer][1]);
}

DiffractionOrders diffraction_orders(const Stack& stack, const Bloch& bloch, double largest,
                                     double accuracy) {
  std::vector<Vector3> vectors = bloch.lattice.reciprocal().within(-bloch.wavevector.real(), largest);
  std::ranges::stable_sort(
      vectors, {}, [&](const Vector3& vector) { return (vector + bloch.wavevector.real()).squaredNorm(); });
  DiffractionOrders orders;
  orders.reserve(vectors.size());
  for (const Vector3& vector : vectors) {
    checkpoint();
    orders.emplace_back(stack, bloch, vector, accuracy);
  }
  return orders;
}

bool travels(const Medium& medium, int speed, const Bloch& bloch, const Vector3& reciprocal) {
  const double omega = medium.omega.real();
  if (reciprocal.isZero(0)) return bloch.slowness.squaredNorm() < squared_slowness(medium, speed);
  return (omega * bloch.slowness + reciprocal).squaredNorm() <
         (1 - within_rounding) * square(omega) * squared_slowness(medium, speed);
}

}  // namespace elastrata::stack
