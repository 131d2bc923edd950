#pragma once

#include "particles/solid/mesh/mesh_layers.hpp"
#include "particles/solid/mesh/symmetric_factors.hpp"

namespace elastrata::solid {

/// The equations of a polyhedron at one level, all in one group.
///
/// A small free or elastic particle mostly moves with the wave, and radiates only what is left, a part in
/// (k R)^2. Errors of quadrature and of single precision would swamp that, so the translation is taken out
/// of each load, and the balance of force is restored in each solution, both in double precision.
class MeshSystem final : public BoundarySystem {
 public:
  MeshSystem(const ClosedSurface& polyhedron, const MeshLevel& level, const SolidBody& body,
             const std::function<void()>& poll);

  std::vector<Matrix> wave_loads(const BalancedWaves& waves) const override {
    return {layers_.wave_loads(waves)};
  }
  std::vector<Matrix> source_loads(const PointSource& source) const override;
  std::vector<Matrix> solve(std::vector<Matrix> loads) const override;
  Matrix field(const std::vector<Matrix>& densities, const std::vector<Vector3>& points,
               const std::vector<bool>& inside, Sampling sampling) const override;

  double bytes() const { return 4 * square(static_cast<double>(layers_.size())); }

 private:
  MeshLayers layers_;
  Eigen::VectorXd scales_;
  Matrix translations_;
  SymmetricFactors factors_;
  Matrix images_;  ///< The loads that the translations answer.
  Matrix duals_;   ///< images^T duals = I
};

}  // namespace elastrata::solid
