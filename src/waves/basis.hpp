#pragma once

#include <cstdlib>
#include <vector>

#include "numerics/harmonics.hpp"
#include "waves/medium.hpp"

// The elastic waves about a centre, and the layout of their coefficients.
//
// Scalar waves are psi = Z_n(k r) exp(i n theta) in 2D and z_n(k r) Y_n^m in 3D, with Z = J for regular
// waves and H for outgoing ones. The `dimension` families of displacement are
//   2D:  P = grad psi / kp,   S = (-d/dy, d/dx) psi / ks
//   3D:  P = grad psi / kp,   M = curl(r psi) / sqrt(n (n + 1)),   N = curl M / ks.
// About a site of radius R, outgoing waves are divided by s_|n|(|k| R) and regular waves multiplied by
// it (scale_ratios, with the family's own k), so that all are of moderate size on the site's boundary.
//
// Coefficient = dimension * mode + family, with modes sorted by order, so a lower order is a prefix.
// Slots of waves that do not exist (M and N at n = 0; shear in a fluid) hold zero.
namespace elastrata::waves {

enum class WaveKind { regular, outgoing };

/// Modes in 2D run n = 0, -1, 1, -2, 2, ... In 3D they are at harmonic_index(n, m).
constexpr int cylindrical_index(int n) { return n < 0 ? -2 * n - 1 : 2 * n; }

constexpr int mode_count(int dimension, int order) {
  return dimension == 2 ? 2 * order + 1 : square(order + 1);
}
constexpr int coefficient_count(int dimension, int order) { return dimension * mode_count(dimension, order); }

struct Mode {
  int order;      ///< |n| in 2D, n in 3D.
  int azimuthal;  ///< n in 2D, m in 3D.
};
Mode mode_at(int dimension, int index);

/// The mode of opposite azimuthal number. Conjugating the angular part of a wave gives that mode times
/// parity(azimuthal).
int mirrored_mode(int dimension, int index);

/// The Green's tensor is the sum over waves of green_weight * outgoing(x) (x) regular~(y) for |y| < |x|,
/// where ~ conjugates the angular part.
Complex green_weight(const Medium& medium, int family);

/// A centre of expansion: a particle's enclosing disk or sphere, or with radius 0 a source or receiver.
struct Site {
  Vector3 position = Vector3::Zero();
  double radius = 0;
  int order = 0;
  int layer = 0;
};

/// Where each site's coefficients start when they follow one another; the last entry is their number.
std::vector<Index> coefficient_offsets(int dimension, const std::vector<Site>& sites);

}  // namespace elastrata::waves
