#pragma once

#include <map>

#include "elastrata/scene.hpp"
#include "numerics/types.hpp"

namespace elastrata::testing {

using namespace numerics;

/// Twelve triangles that face outward, with these half sides.
inline Shape box_mesh(const Vector3& half, Boundary boundary = Boundary::rigid) {
  Shape shape{.name = "box", .kind = ShapeKind::mesh, .boundary = boundary};
  for (int corner = 0; corner < 8; ++corner) {
    shape.vertices.push_back(
        to_point(-half.cwiseProduct(Vector3(parity(corner), parity(corner / 2), parity(corner / 4)))));
  }
  for (const auto& [a, b, c, d] :
       {std::array{0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}}) {
    shape.triangles.insert(shape.triangles.end(), {{a, b, c}, {a, c, d}});
  }
  return shape;
}

/// An octahedron with each triangle quartered `divisions` times, and its vertices on the sphere.
inline Shape ball_mesh(double radius, int divisions, Boundary boundary = Boundary::rigid) {
  Shape shape{.name = "ball", .kind = ShapeKind::mesh, .boundary = boundary};
  shape.vertices = {{radius, 0, 0},  {0, radius, 0}, {-radius, 0, 0},
                    {0, -radius, 0}, {0, 0, radius}, {0, 0, -radius}};
  for (int a = 0; a < 4; ++a)
    shape.triangles.insert(shape.triangles.end(), {{a, (a + 1) % 4, 4}, {(a + 1) % 4, a, 5}});
  for (int division = 0; division < divisions; ++division) {
    std::map<std::pair<int, int>, int> middles;
    const auto middle = [&](int a, int b) {
      const auto [entry, is_new] = middles.emplace(std::minmax(a, b), shape.vertices.size());
      if (is_new)
        shape.vertices.push_back(
            to_point(radius * (to_vector(shape.vertices[a]) + to_vector(shape.vertices[b])).normalized()));
      return entry->second;
    };
    std::vector<std::array<int, 3>> finer;
    for (const auto& [a, b, c] : shape.triangles) {
      const std::array m{middle(a, b), middle(b, c), middle(c, a)};
      finer.insert(finer.end(), {{a, m[0], m[2]}, {b, m[1], m[0]}, {c, m[2], m[1]}, m});
    }
    shape.triangles = finer;
  }
  return shape;
}

}  // namespace elastrata::testing
