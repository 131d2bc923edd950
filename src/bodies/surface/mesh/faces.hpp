#pragma once

#include <Eigen/SparseCore>

#include "bodies/surface/mesh/mesh_layers.hpp"

// The two sides of each wall of a mesh that has cores or touches a fluid.
//
// A fluid's stress s is carried as the x component of a solid with lambda = -mu and mu = 1 / (density
// omega^2), in which each component obeys Helmholtz's equation by itself. That solid's traction is mu (ds/dn
// + m), and mu ds/dn = -n . u, so a fluid needs no integrals of its own.
namespace elastrata::bodies::surface {

/// From the unknowns of a particle (columns) to the forces and jumps of a MeshLayers.
using Spread = Eigen::SparseMatrix<Complex, Eigen::RowMajor>;

struct MeshFace {
  Medium medium;
  /// With no continuity of the force and no thinning, so that it holds the densities of any wall.
  MeshLevel level;
  MeshLayers layers;
  Spread spread{};

  /// From the values that the layers give, with their gradient, to those of a fluid.
  Matrix fluid_values(Sampling sampling) const;
};

/// Face 2 w is outside wall w, and face 2 w + 1 is inside it, if that is elastic. `level` has the triangles
/// of all walls.
std::vector<MeshFace> mesh_faces(const Walls& walls, const std::vector<ClosedSurface>& polyhedra,
                                 const MeshLevel& level);

/// That on which a point lies.
std::size_t wall_at(const std::vector<ClosedSurface>& polyhedra, const Vector3& point);

/// The unknowns of a wall, over those that it would have between two solids.
double unknown_share(const Wall& wall);

}  // namespace elastrata::bodies::surface
