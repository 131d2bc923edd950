#include "io/meshes/polygon_mesh.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <optional>

namespace elastrata::io {
namespace {

using Polygon = std::vector<Vector3>;

/// Whether a corner is convex as seen along `normal`, and its triangle holds no other corner. Corners
/// count as in line if the sine of their angle is below `straight`.
bool is_ear(const Polygon& polygon, std::size_t tip, const Vector3& normal, double straight) {
  const Vector3& before = polygon[(tip + polygon.size() - 1) % polygon.size()];
  const Vector3& here = polygon[tip];
  const Vector3& after = polygon[(tip + 1) % polygon.size()];
  const auto turn = [&](const Vector3& from, const Vector3& to, const Vector3& point) {
    return (to - from).normalized().cross((point - from).normalized()).dot(normal);
  };
  const auto is_within = [&](const Vector3& point) {
    // The two sides of a cut that leads to a hole share their ends.
    return point != before && point != here && point != after && turn(before, here, point) > -straight &&
           turn(here, after, point) > -straight && turn(after, before, point) > -straight;
  };
  return turn(before, here, after) > straight && std::ranges::none_of(polygon, is_within);
}

/// The first from `tip` on. Corners that were in line before they were rounded would make slivers, so plain
/// ears are taken first.
std::optional<std::size_t> find_ear(const Polygon& polygon, std::size_t tip, const Vector3& normal) {
  for (const double straight : {1e-3, 1e-6}) {
    for (std::size_t tried = 0; tried < polygon.size(); ++tried) {
      if (const std::size_t corner = (tip + tried) % polygon.size();
          is_ear(polygon, corner, normal, straight))
        return corner;
    }
  }
  return std::nullopt;
}

}  // namespace

// A simple polygon always has an ear (Meisters 1975). One that has none is cut anywhere, and the check of the
// surface then names the place.
std::vector<Vector3> cut_into_triangles(Polygon polygon) {
  std::vector<Vector3> corners;
  Vector3 normal = Vector3::Zero();
  for (std::size_t k = 2; k < polygon.size(); ++k)
    normal += (polygon[k - 1] - polygon[0]).cross(polygon[k] - polygon[0]);
  normal.normalize();
  bool has_ears = true;
  for (std::size_t tip = 1; polygon.size() > 3; tip %= polygon.size()) {
    const std::optional<std::size_t> ear = has_ears ? find_ear(polygon, tip, normal) : std::nullopt;
    has_ears = ear.has_value();
    tip = ear.value_or(tip);
    for (std::size_t k = 0; k < 3; ++k)
      corners.push_back(polygon[(tip + polygon.size() - 1 + k) % polygon.size()]);
    polygon.erase(polygon.begin() + static_cast<std::ptrdiff_t>(tip));
  }
  corners.insert(corners.end(), polygon.begin(), polygon.end());
  return corners;
}

void PolygonMesh::add_face(const Subject& place, std::vector<int> face) {
  // Cutting a polygon into triangles takes the cube of its corners at worst.
  constexpr std::size_t most_corners = 1000;
  if (face.size() < 3 || face.size() > most_corners)
    place.refuse("a face has {} vertices; it must have from 3 to {}", face.size(), most_corners);
  faces.push_back(std::move(face));
}

std::vector<Vector3> PolygonMesh::triangle_corners() const {
  std::vector<Vector3> corners;
  for (const std::vector<int>& face : faces) {
    Polygon polygon(face.size());
    std::ranges::transform(face, polygon.begin(), [&](int vertex) { return vertices[vertex]; });
    std::ranges::copy(cut_into_triangles(std::move(polygon)), std::back_inserter(corners));
  }
  return corners;
}

}  // namespace elastrata::io
