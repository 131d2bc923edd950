#pragma once

#include <mutex>

#include "bodies/surface/mesh/mesh_layers.hpp"
#include "numerics/memory_account.hpp"
#include "numerics/symmetric_factors.hpp"

namespace elastrata::bodies::surface {

/// The equations of a plain polyhedron in a solid, at one level and all in one group.
///
/// A small free or elastic particle mostly moves with the wave, and radiates only what is left, a part in
/// (k R)^2. Errors of quadrature and of single precision would swamp that, so the translation is taken out
/// of each load, and the balance of force is restored in each solution, both in double precision.
class MeshSystem final : public MeshEquations {
 public:
  MeshSystem(const ClosedSurface& polyhedron, const MeshLevel& level, const SolidBody& body,
             const std::function<void()>& poll);

  const MeshLayers& outer_layers() const override { return layers_; }
  std::vector<Matrix> wave_loads(const RealWaves& waves) const override;
  std::vector<Matrix> source_loads(const PointSource& source) const override;
  std::vector<Matrix> solve(std::vector<Matrix> loads) const override;
  Matrix field(const std::vector<Matrix>& densities, const std::vector<Vector3>& points, const Depths& depths,
               Sampling sampling) const override;

  /// With so many unknowns, and the loads of waves up to this order.
  static double bytes(double size, int order) {
    return size * (4 * size + 16.0 * solid_3d().coefficient_count(order));
  }

 private:
  MeshLayers layers_;
  Eigen::VectorXd scales_;
  Matrix translations_;
  UntouchedMemory upper_half_{SymmetricFactors::untouched_bytes(layers_.size())};
  SymmetricFactors factors_;
  Matrix images_;  ///< The loads that the translations answer.
  Matrix duals_;   ///< images^T duals = I
  mutable std::mutex loads_mutex_;
  mutable Matrix kept_loads_;  ///< Of the highest order so far, which the near field asks for again.
};

}  // namespace elastrata::bodies::surface
