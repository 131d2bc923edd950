#pragma once

#include "bodies/surface/mesh/faces.hpp"
#include "numerics/blas.hpp"

namespace elastrata::bodies::surface {

/// The equations of a polyhedron that has cores or touches a fluid, at one level and all in one group.
/// Densities have the rows of each face in turn. Stiffnesses may differ by many orders, so it is solved in
/// double precision.
class WalledSystem final : public MeshEquations {
 public:
  WalledSystem(std::vector<MeshFace> faces, const std::function<void()>& poll);

  const MeshLayers& outer_layers() const override { return faces_[0].layers; }
  std::vector<Matrix> wave_loads(const RealWaves& waves) const override {
    return {faces_[0].layers.wave_loads(waves)};
  }
  std::vector<Matrix> source_loads(const PointSource& source) const override;
  std::vector<Matrix> solve(std::vector<Matrix> loads) const override;
  Matrix field(const std::vector<Matrix>& densities, const std::vector<Vector3>& points, const Depths& depths,
               Sampling sampling) const override;

 private:
  std::vector<MeshFace> faces_;
  std::vector<Index> first_rows_{0};
  Eigen::VectorXd scales_;
  Lu factors_;
};

}  // namespace elastrata::bodies::surface
