#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/refusal.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {

/// A mesh as its file holds it: finite vertices, and faces that list at least three of them, counted from 0.
struct PolygonMesh {
  std::vector<Vector3> vertices;
  std::vector<std::vector<int>> faces;

  /// Refuses a face with too few or too many vertices.
  void add_face(const Subject& place, std::vector<int> face);
  /// Three for each triangle of each face, turning as the face does.
  std::vector<Vector3> triangle_corners() const;
};

/// The corners of the triangles that fill a polygon, turning as it does. It may be concave, or a little bent.
std::vector<Vector3> cut_into_triangles(std::vector<Vector3> polygon);

/// Each throws InputError, which starts with `file` and the line.
PolygonMesh read_stl(std::string_view bytes, const std::string& file);
PolygonMesh read_obj(std::string_view bytes, const std::string& file);
PolygonMesh read_ply(std::string_view bytes, const std::string& file);

}  // namespace elastrata::io
