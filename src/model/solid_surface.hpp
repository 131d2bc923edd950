#pragma once

#include <array>
#include <vector>

#include "elastrata/scene.hpp"
#include "model/solid_triangle.hpp"

namespace elastrata::model {

/// The boundary of one or more separate bodies, with every normal pointing out.
struct ClosedSurface {
  std::vector<Vector3> vertices;
  std::vector<std::array<int, 3>> triangles;

  Triangle triangle(Index index) const {
    const auto& [a, b, c] = triangles[index];
    return {{vertices[a], vertices[b], vertices[c]}};
  }
  Index size() const { return static_cast<Index>(triangles.size()); }
  double area() const;
  double volume() const;
  double enclosing_radius() const;
  double distance(const Vector3& point) const;
  bool surrounds(const Vector3& point) const;
};

/// The surface of a mesh. It turns triangles that face inward and removes those with no area. Throws
/// InputError, with the place, if the surface is open, branches, cuts or touches itself, or is hollow.
ClosedSurface closed_surface(const Shape& shape);

/// Those of a shape and its cores, as one.
ClosedSurface joined_surface(const std::vector<ClosedSurface>& surfaces);

/// Its bodies, each with all the vertices.
std::vector<ClosedSurface> separate_parts(ClosedSurface surface);

/// Where a core touches a surface or sticks out of it, in words, or nothing.
std::string protrusion(const ClosedSurface& core, const ClosedSurface& outer);

/// For each triangle, the one across each side. Side s runs from corner s to the next.
std::vector<std::array<int, 3>> neighbours_across(const ClosedSurface& surface);

}  // namespace elastrata::model
