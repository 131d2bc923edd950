#pragma once

#include "bodies/setting.hpp"
#include "numerics/monitor.hpp"
#include "stack/sides.hpp"
#include "waves/balanced_basis.hpp"
#include "waves/rotation.hpp"

namespace elastrata::studies {

/// Of shear, or in a fluid of compression.
inline double least_modulus(const Medium& medium) { return std::abs(medium.modulus(medium.families() - 1)); }

/// Circles or spheres in the host that bear the loads and do not overlap: one round each particle, and then
/// some empty ones, beside the interfaces or in an empty cell. A solid's loads are forces, and a fluid's are
/// sources of volume. The two have different powers of omega, so only the shells of one kind of host are
/// loaded.
struct LoadShells {
  /// Loads are random sums of the harmonics of the shells, enough to tell `bands` waves apart.
  LoadShells(const Setting& setting, int bands);

  /// By how much the likeness of P and S waves magnifies the rounding of a compliance.
  double cancellation(const Setting& setting, double omega) const;

  std::vector<Site> sites;  ///< With the highest order that is loaded.
  /// For each shell, in the rows of its coefficients, with components in place of families.
  std::vector<Matrix> loads;
  bool is_fluid = false;
};

/// A periodic scene under those loads at one frequency.
class LoadedCell {
 public:
  /// With a scattering matrix of this order for each particle, at a step of refinement.
  LoadedCell(const Scene& scene, const LoadShells& shells, Complex omega, const std::vector<int>& orders,
             int step, const Monitor& monitor);

  /// The work of each load (rows) on the field of each, when they repeat with this Bloch wavevector.
  Matrix compliance(const Vector3& wavevector) const;

 private:
  struct PlacedScatterer {
    std::shared_ptr<const Scatterer> scatterer;
    Rotation rotation;
    Vector shrinks;  ///< Between the scale of its shell and its own, for each coefficient.
  };

  void add_loads(const LoadShells& shells, std::size_t shell);
  /// In place: T in the scale of the shells, and then the balanced form.
  void scatter(Matrix& columns) const;
  void balance(Matrix& columns) const;

  Setting setting_;
  Members shells_;
  std::vector<BalancedBasis> bases_;
  std::vector<PlacedScatterer> particles_;
  Matrix sent_;  ///< Outward by the loads, and by each particle for its own shell's.
  /// The work of the loads on each outgoing and each regular wave.
  Matrix on_outgoing_;
  Matrix on_regular_;
  Matrix inward_;
};

}  // namespace elastrata::studies
