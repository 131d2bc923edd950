#pragma once

#include "model/lattice.hpp"
#include "stack/stack.hpp"
#include "waves/layer_waves.hpp"

// Fields that repeat from cell to cell but for a factor: u(x + R) = exp(i wavevector . R) u(x).
namespace elastrata::stack {

struct Bloch {
  Lattice lattice;
  Eigen::Vector3cd wavevector;
  /// The wavevector over omega, were there no loss. Vertical rates continue those of that case.
  Vector3 slowness;
  /// If positive, orders that graze are kept this share of their wavenumber from it, for a coarse model.
  double least_rate = 0;

  Complex factor(const Vector3& shift) const {
    return std::exp(imaginary_unit * shift.cast<Complex>().dot(wavevector));
  }
  /// Within one lattice.
  bool operator==(const Bloch& other) const { return wavevector == other.wavevector; }
};

/// That of a plane source whose waves have one speed, or travel straight up or down.
Bloch bloch_of(const Stack& stack, const Lattice& lattice, const Source& source);

/// The plane waves whose horizontal wavevector is the Bloch one plus a vector of the reciprocal lattice.
struct DiffractionOrder {
  /// At a Wood's anomaly a vertical rate vanishes, and the sums over the lattice diverge though the field
  /// does not. The order is then moved off it, by so little that the field changes by about `accuracy`.
  DiffractionOrder(const Stack& stack, const Bloch& bloch, const Vector3& reciprocal, double accuracy);

  Vector3 reciprocal_vector;
  Eigen::Vector3cd wavevector;
  double size;                    ///< Of the wavevector's real part.
  Complex xi;                     ///< Its length, whose real part is positive.
  Complex turn;                   ///< exp(i alpha), for its direction alpha. In 2D, 1 or -1.
  std::vector<LayerWaves> waves;  ///< For each layer.
  /// For each layer and speed: whether it runs so nearly level that its term must be kept apart.
  std::vector<std::array<bool, 2>> grazes;
  bool is_moved = false;
};
using DiffractionOrders = std::vector<DiffractionOrder>;

/// By how much to step aside from a point where the sums diverge. That costs as much accuracy, and rounding
/// costs its inverse. It differs from step to step, so that both show.
inline double evasion(double accuracy) {
  return std::min(1e-5, accuracy) + 1e-9 * (2 + std::sin(std::log(accuracy)));
}

/// Those up to a size, smallest first.
DiffractionOrders diffraction_orders(const Stack& stack, const Bloch& bloch, double largest, double accuracy);

/// Whether an order would carry power up or down through a medium, were there no loss.
bool travels(const Medium& medium, int speed, const Bloch& bloch, const Vector3& reciprocal);

}  // namespace elastrata::stack
