#pragma once

#include <array>

#include "solver/preconditioner/coupling_kernel.hpp"

namespace elastrata::solver {

/// In 3D, without probes.
///
/// The translation from one wave to another is a sum of a few scalar outgoing waves at the offset, all of one
/// azimuthal number. Their weights depend on nothing but the two waves.
class SpatialKernel final : public CouplingKernel {
 public:
  SpatialKernel(const LowOrderModel& model, int layer);

  Matrix block(std::span<const int> rows, std::span<const int> columns) const override;

 private:
  /// An unknown is a P wave and one kind of shear wave, of one mode.
  struct Wave {
    int centre;
    int degree;
    int mode;
    int shear_family;
    std::array<Complex, 2> amplitudes;

    int order() const { return degree; }
  };
  struct Term {
    int harmonic;
    Complex weight;
  };
  enum Path { pressure, same_shear, crossed_shear, path_count };

  void add_waves(const LowOrderModel& model, int particle);
  void find_terms();
  /// Sets the unscaled waves of P at `waves` and those of shear after them, up to this degree.
  void scalar_waves(const Vector3& offset, int degree, Complex* waves) const;
  Complex translation(int target_mode, int source_mode, Path path, const Complex* waves) const;

  Medium host_;
  std::array<Complex, 2> inverse_wavenumbers_;
  int order_ = 0;
  std::vector<Wave> sent_;
  std::vector<Wave> received_;
  std::vector<Term> terms_;
  std::vector<int> term_starts_;  ///< For each source mode, target mode and path, the last fastest.
  std::vector<std::array<double, 2>> recurrences_;  ///< Of the harmonics in their degree.
};

}  // namespace elastrata::solver
