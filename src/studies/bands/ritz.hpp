#pragma once

#include <vector>

#include "numerics/types.hpp"

namespace elastrata::studies {

/// The lowest eigenvalues z = omega^2 of a lossless body, from its compliance F(z) = B* (K - z M)^-1 B under
/// some loads B, at frequencies above the real axis.
///
/// The fields u_j = (K - z_j M)^-1 B are never formed, for their products follow from F:
///   u_i* M u_j = (F_i* - F_j) / (conj(z_i) - z_j),   u_i* K u_j = (conj(z_i) F_i* - z_j F_j) / (conj(z_i) -
///   z_j).
/// These are Loewner's matrices (Mayo and Antoulas 2007). Their eigenvalues are those of Rayleigh and Ritz,
/// so the k-th is never below the true k-th, and none is spurious. They come soonest near the z_j, and
/// `scale` is about the largest that is wanted. The relative error of each F is in proportion to its
/// `roughness`.
std::vector<double> ritz_values(const std::vector<Complex>& nodes, const std::vector<Matrix>& compliances,
                                const std::vector<double>& roughness, double scale);

}  // namespace elastrata::studies
