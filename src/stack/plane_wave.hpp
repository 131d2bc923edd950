#pragma once

#include <array>
#include <vector>

#include "stack/wave_table.hpp"

namespace elastrata::stack {

/// A plane wave of one wavenumber that comes in through an outer half-space, and all that the stack makes
/// of it.
class PlaneWave {
 public:
  /// The wave polarisation * exp(i k direction . x), with k that of `family` (0 for P, 1 for S). It starts in
  /// the top layer if it travels down, and else in the bottom one. Both vectors are real, the direction a
  /// unit vector, and the polarisation along it for P and across it for S. In SH motion family 0 is the only
  /// one.
  PlaneWave(const Stack& stack, int family, const Vector3& direction, const Vector3& polarisation);

  /// Adds the regular coefficients about each of some sites. Quickest if like sites follow one another.
  void add_coefficients(std::span<const Member> sites, Complex* coefficients) const;

 private:
  /// One wave in one layer, with its amplitudes at a height.
  struct Part {
    int travel = 1;
    int family = 0;
    double height = 0;
    Complex delay;  ///< An exponent, kept apart because far from the origin its factor may be out of range.
    Amplitudes amplitudes{};
  };

  void add_parts(int layer, int travel, double height, Complex delay, const Amplitudes& amplitudes);
  /// A column for each part, for a site at that part's height and at the horizontal origin.
  Matrix part_coefficients(const Site& site) const;

  Stack stack_;
  Vector3 heading_;  ///< The horizontal unit vector e.
  std::vector<LayerWaves> waves_;
  std::vector<std::vector<Part>> parts_;  ///< For each layer.
};

/// Given each layer's vertical rates of P and S, makes those of the inner layers decay where they may.
void choose_inner_roots(std::vector<std::array<Complex, 2>>& rates);

/// The relative error that rounding leaves in such a wave where it runs almost level in some layer.
double grazing_rounding(const Stack& stack, int family, const Vector3& direction);

/// A plane source's wave of each speed, as displacement vectors at the origin, and its unit direction.
struct PlaneSource {
  PlaneSource(int dimension, const Source& source);

  Vector3 direction;
  std::array<Vector3, 2> polarisations;
};

/// The whole field of a plane source, as regular coefficients about each target.
Vector plane_wave_background(const Stack& stack, const Source& wave, const std::vector<Site>& targets);

}  // namespace elastrata::stack
