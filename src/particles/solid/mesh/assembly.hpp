#pragma once

#include "particles/solid/mesh/mesh_layers.hpp"
#include "particles/solid/mesh/symmetric_factors.hpp"

namespace elastrata::solid {

/// Adds the form of boundary_system.hpp to the matrix, with each unknown multiplied by its scale.
///
/// `translations` has three columns of densities, or none on a rigid boundary: t = 0, and u a unit vector.
/// Returns the unscaled matrix times those, in double precision and with the static part exact.
Matrix assemble(const MeshLayers& layers, const Eigen::VectorXd& scales, const Matrix& translations,
                const std::function<void()>& poll, SymmetricFactors& matrix);

}  // namespace elastrata::solid
