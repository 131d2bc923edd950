#pragma once

#include <span>

#include "particles/solid/green_tensor.hpp"
#include "particles/solid/mesh/element.hpp"

namespace elastrata::solid {

/// sum += weight * term. Eigen vectorises this only if it sees real numbers.
template <typename Scalar, int Size>
EIGEN_ALWAYS_INLINE void add_scaled(Eigen::Array<Scalar, Size, 1>& sum, double weight,
                                    const Eigen::Array<Scalar, Size, 1>& term) {
  using Reals = Eigen::Array<double, Size*(Eigen::NumTraits<Scalar>::IsComplex ? 2 : 1), 1>;
  Eigen::Map<Reals, Eigen::Aligned16>(reinterpret_cast<double*>(sum.data())) +=
      weight * Eigen::Map<const Reals, Eigen::Aligned16>(reinterpret_cast<const double*>(term.data()));
}

/// The double integrals of one medium's kernels, by function of the test and of the trial element.
/// Derivatives act at the test's point unless they are along the trial's normal.
struct PairIntegrals {
  /// The Green's tensor, in the order xx, yy, zz, yz, zx, xy.
  using Tensor = Eigen::Array<Complex, 6, 1>;
  using Scalars = Eigen::Array<Complex, 8, 1>;
  enum Scalar {
    shear,
    pressure,
    dilation,                     ///< The three components of grad (gs - gp).
    trial_dipole = dilation + 3,  ///< The derivative of gs along the trial's normal.
    test_dipole,
    static_dipoles,  ///< Those two without waves, as the real and the imaginary part.
  };

  std::array<std::array<Tensor, most_forces>, most_forces> green;
  std::array<std::array<Scalars, most_functions>, most_functions> scalars;
};

/// For each medium. Elements that are far apart take product rules. For near ones, the two leading terms in
/// k r that are not smooth are integrated exactly over the larger, and only the rest by a product rule.
/// Without `with_scalars`, only the Green's tensor is complete.
void integrate_pair(const Element& test, const Element& trial, std::span<const GreenTensor> media,
                    double digits, bool with_scalars, std::span<PairIntegrals> integrals);

}  // namespace elastrata::solid
