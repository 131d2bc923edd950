#pragma once

#include <functional>
#include <vector>

#include "model/solid_surface.hpp"

// Divisions of a surface's triangles. They leave the polyhedron as it is, and no vertex hanging.
namespace elastrata::bodies::surface {

struct SurfaceEdge {
  int from;
  int to;
  double length;
  double bend;   ///< The angle between the two normals; negative in a valley.
  double width;  ///< The greater height of its two triangles.
};
std::vector<SurfaceEdge> surface_edges(const ClosedSurface& surface);

/// Halves edges, the longest first, until none is longer than `length`.
void halve_long_edges(ClosedSurface& surface, double length);

/// The same, for a length that changes from place to place.
void halve_long_edges(ClosedSurface& surface, const std::function<double(const Vector3&)>& length_at);

/// So that each run of eight triangles lies close together, and can share its rules.
void sort_triangles(ClosedSurface& surface);

/// Lays thin layers of triangles along the ridges. Every other edge that leaves a vertex of a ridge is cut
/// at the rising fractions cuts(vertex) of its length, of which there must be at least one. Lean layers keep
/// only the vertices that they need across a ridge, except at its corners.
void cut_layers(ClosedSurface& surface, const std::vector<SurfaceEdge>& ridges,
                const std::function<std::vector<double>(int vertex)>& cuts, bool are_lean);

}  // namespace elastrata::bodies::surface
