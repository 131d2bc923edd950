#pragma once

#include <array>

#include "bodies/surface/ellipsoid/block_tridiagonal.hpp"
#include "bodies/surface/ellipsoid/wall_densities.hpp"

namespace elastrata::bodies::surface {

/// The equations of an ellipsoid and its cores, apart for each of the eight mirror symmetries. Densities have
/// the force and the jump of each harmonic in turn, for each side of each wall, and loads those of the
/// outermost side.
///
/// A shell's form between its two walls enters with a minus sign, for it lies inside one and outside the
/// other.
class EllipsoidSystem final : public BoundarySystem {
 public:
  EllipsoidSystem(std::vector<EllipsoidWall> walls, const std::function<void()>& poll);

  /// While it is made.
  static double bytes(const std::vector<EllipsoidWall>& walls);

  std::vector<Matrix> wave_loads(const RealWaves& waves) const override;
  std::vector<Matrix> source_loads(const PointSource& source) const override;
  std::vector<Matrix> solve(std::vector<Matrix> loads) const override;
  Matrix field(const std::vector<Matrix>& densities, const std::vector<Vector3>& points, const Depths& depths,
               Sampling sampling) const override;

  /// Those of a source, each degree times its weight.
  std::vector<Matrix> tapered_loads(const PointSource& source, const std::vector<double>& weights) const;
  /// The share of the answer to these waves that lies in each wall's last two degrees.
  double unresolved(const RealWaves& waves) const;

  int degree() const { return walls_[0].degree; }

 private:
  /// Side s of wall w is face 2 w + s.
  struct Sector {
    std::vector<std::vector<VectorHarmonic>> harmonics;  ///< For each face.
    std::vector<Index> first_rows{0};  ///< Of each face among the densities, and their number.
    WallDensities functions;
    BlockTridiagonal factors;
  };
  struct FaceForm {
    int test_face;
    int trial_face;
    EllipsoidForm form;
  };

  Sector make_sector(int symmetry) const;
  void factorise(Sector& sector, const std::vector<FaceForm>& forms) const;
  Matrix solve_for_unknowns(const Sector& sector, const Matrix& loads) const;
  /// Of one face, as ellipsoid_field takes them.
  Matrix densities_of(int face, const std::vector<Matrix>& densities) const;

  std::vector<EllipsoidWall> walls_;
  std::array<Sector, 8> sectors_;
};

}  // namespace elastrata::bodies::surface
