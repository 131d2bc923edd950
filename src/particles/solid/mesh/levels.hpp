#pragma once

#include <vector>

#include "particles/solid/boundary_system.hpp"
#include "particles/solid/mesh/mesh_space.hpp"

namespace elastrata::solid {

/// The discretisation of one degree that aims at this error. Triangles are halved until they resolve the
/// waves. The field is singular along each ridge, so ridges get layers that thin out geometrically.
MeshLevel mesh_level(const ClosedSurface& polyhedron, const SolidBody& body, int degree, double error);

/// The levels that time and memory allow, coarsest first, each the cheapest with an error several times below
/// that of the one before. There are at least two, or none. They do not depend on the tolerance.
std::vector<MeshLevel> mesh_levels(const ClosedSurface& polyhedron, const SolidBody& body);

}  // namespace elastrata::solid
