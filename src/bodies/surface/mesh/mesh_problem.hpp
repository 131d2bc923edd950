#pragma once

#include "bodies/surface/mesh/levels.hpp"
#include "bodies/surface/mesh/mesh_layers.hpp"

namespace elastrata::bodies::surface {

/// One mesh in one host at one frequency.
class MeshProblem {
 public:
  /// `detail` is as in MeshBody, for a mesh with neighbours. Throws InputError if the mesh is too large to
  /// solve.
  explicit MeshProblem(Walls all, std::optional<Detail> detail = {});

  /// Each step takes the next level, so steps 0 and 1 never share one. The second tells whether the step
  /// would have taken a finer one.
  std::pair<int, bool> level_at(double tolerance, int step) const;
  /// The error of a level over that of the one before.
  double contraction(int level) const;
  /// For that step, with the loads of waves up to this order.
  ScattererForecast forecast(const Resolution& resolution) const;
  double least_error(int level) const;
  double bytes(int level, int order) const;

  std::shared_ptr<const MeshEquations> system(int level, const std::function<void()>& poll) const;
  /// Those of the outermost wall, at any level.
  std::vector<Dashpot> outer_dashpots() const;

  const Walls walls;
  const std::vector<ClosedSurface> polyhedra;
  const MeshLevels levels;
  const double radius;

 private:
  double softness_;
};

/// Systems that were used last are kept up to this size.
inline constexpr double recent_system_bytes = 1e9;

}  // namespace elastrata::bodies::surface
