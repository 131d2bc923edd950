#include "io/mesh_file.hpp"

#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <fmt/format.h>

#include <algorithm>
#include <assimp/Importer.hpp>
#include <charconv>
#include <cmath>
#include <limits>
#include <numeric>

#include "io/text.hpp"
#include "io/tidy_mesh.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {
namespace {

constexpr std::int64_t largest_mesh_file = 64 << 20;
/// Vertices closer than this, relative to the mesh's size, are one.
constexpr double weld_distance = 1e-6;

/// Assimp holds single precision. Giving back the short decimal that was meant keeps a point that is
/// on the face x = 0.1 from falling inside.
double intended_coordinate(float value) {
  const std::string text = fmt::format("{:.6g}", value);
  double decimal = value;
  std::from_chars(text.data(), text.data() + text.size(), decimal);
  return std::abs(decimal - value) <= std::numeric_limits<float>::epsilon() * std::abs(value) ? decimal
                                                                                              : value;
}

/// For each vertex, the one that stands for all at its place.
std::vector<int> welded_vertices(const std::vector<Vector3>& vertices) {
  double size = 0;
  for (const Vector3& vertex : vertices) size = std::max(size, (vertex - vertices[0]).norm());
  const Vector3 slant = Vector3(1, std::numbers::e, pi).normalized();
  const auto height = [&](int index) { return slant.dot(vertices[index]); };
  std::vector<int> sweep(vertices.size());
  std::iota(sweep.begin(), sweep.end(), 0);
  std::ranges::stable_sort(sweep, {}, height);
  std::vector<int> welded(vertices.size(), -1);
  for (auto first = sweep.begin(); first != sweep.end(); ++first) {
    if (welded[*first] >= 0) continue;
    const double reach = height(*first) + weld_distance * size;
    for (auto other = first; other != sweep.end() && height(*other) <= reach; ++other) {
      const bool close = (vertices[*other] - vertices[*first]).norm() <= weld_distance * size;
      if (close && welded[*other] < 0) welded[*other] = *first;
    }
  }
  return welded;
}

std::string mesh_format(const std::filesystem::path& path, const Subject& file) {
  const std::string ending = lower_case(path.extension().string());
  if (ending == ".stl" || ending == ".obj" || ending == ".ply") return ending.substr(1);
  file.refuse("the name of a mesh must end in .stl, .obj or .ply, not {}", excerpt(ending));
}

/// Three for each triangle.
std::vector<Vector3> triangle_corners(const std::string& bytes, const std::string& format,
                                      const Subject& file) {
  Assimp::Importer importer;
  const aiScene* scene = importer.ReadFileFromMemory(
      bytes.data(), bytes.size(), aiProcess_ValidateDataStructure | aiProcess_Triangulate, format.c_str());
  if (scene == nullptr) file.refuse("cannot read this mesh: {}", valid_utf8(importer.GetErrorString()));
  std::vector<Vector3> corners;
  for (unsigned part = 0; part < scene->mNumMeshes; ++part) {
    const aiMesh& mesh = *scene->mMeshes[part];
    for (unsigned face = 0; face < mesh.mNumFaces; ++face) {
      if (mesh.mFaces[face].mNumIndices != 3) continue;
      for (int corner = 0; corner < 3; ++corner) {
        const aiVector3D& vertex = mesh.mVertices[mesh.mFaces[face].mIndices[corner]];
        corners.emplace_back(intended_coordinate(vertex.x), intended_coordinate(vertex.y),
                             intended_coordinate(vertex.z));
        if (!corners.back().allFinite())
          file.refuse("triangle {} has the vertex ({}, {}, {}), which is not finite", face, vertex.x,
                      vertex.y, vertex.z);
      }
    }
  }
  if (corners.empty()) file.refuse("it has no faces");
  return corners;
}

}  // namespace

void read_mesh(const std::filesystem::path& path, Shape& shape) {
  const std::string name = valid_utf8(path.string());
  const Subject file(name, "");
  const std::string format = mesh_format(path, file);
  const std::string bytes = read_bytes(path, largest_mesh_file);
  if (bytes.empty()) file.refuse("it is empty");
  const auto tidy = format == "stl" ? tidy_stl : format == "obj" ? tidy_obj : tidy_ply;
  const std::vector<Vector3> corners = triangle_corners(tidy(bytes, name), format, file);
  const std::vector<int> welded = welded_vertices(corners);
  std::vector<int> number(corners.size(), -1);
  shape.vertices.clear();
  shape.triangles.assign(corners.size() / 3, {});
  for (std::size_t corner = 0; corner < corners.size(); ++corner) {
    int& vertex = number[welded[corner]];
    if (vertex < 0) {
      vertex = static_cast<int>(shape.vertices.size());
      shape.vertices.push_back(to_point(corners[welded[corner]]));
    }
    shape.triangles[corner / 3][corner % 3] = vertex;
  }
}

}  // namespace elastrata::io
