#pragma once

#include <limits>
#include <memory>
#include <vector>

#include "elastrata/scene.hpp"
#include "model/neighbours.hpp"
#include "model/shape_geometry.hpp"

namespace elastrata::model {

using Geometries = std::vector<std::shared_ptr<const ShapeGeometry>>;

/// One for each of the scene's shapes.
Geometries make_geometries(const Scene& scene);

/// The enclosing disks or spheres of a scene's particles.
struct EnclosingBalls {
  std::vector<Vector3> centres;
  std::vector<double> radii;

  EnclosingBalls(const Scene& scene, const Geometries& geometries);
};

/// The heights between which a layer lies; infinite for a half-space.
struct LayerSpan {
  double bottom;
  double top;
};
LayerSpan layer_span(const std::vector<Layer>& layers, int layer);

/// A clear distance, negative for an overlap, from a particle's enclosing ball.
struct Gap {
  double width = std::numeric_limits<double>::infinity();
  double relative = std::numeric_limits<double>::infinity();  ///< To the mean diameter.
  int particle = -1;                                          ///< -1 if there is no such gap.
  int other = -1;  ///< The other particle, or the layer whose top face the interface is.
};

/// The relatively smallest gap between two particles. The search ends at the first gap
/// below `enough`, so that a heap of overlapping particles costs little.
Gap smallest_particle_gap(const EnclosingBalls& balls, double enough = 0);
Gap smallest_interface_gap(const Scene& scene, const EnclosingBalls& balls);

}  // namespace elastrata::model
