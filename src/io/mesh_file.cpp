#include "io/mesh_file.hpp"

#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <fmt/format.h>

#include <algorithm>
#include <assimp/Importer.hpp>
#include <cctype>
#include <charconv>
#include <cmath>
#include <fstream>
#include <iterator>
#include <limits>
#include <numeric>
#include <sstream>

#include "elastrata/errors.hpp"
#include "numerics/types.hpp"

namespace elastrata {
namespace {

constexpr std::uintmax_t largest_mesh_file = std::uintmax_t{64} << 20;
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

std::string mesh_format(const std::filesystem::path& path) {
  std::string ending = path.extension().string();
  std::ranges::transform(ending, ending.begin(), [](unsigned char letter) { return std::tolower(letter); });
  if (ending == ".stl" || ending == ".obj" || ending == ".ply") return ending.substr(1);
  throw InputError(fmt::format("the name must end in .stl, .obj or .ply, not '{}'", ending));
}

std::string mesh_bytes(const std::filesystem::path& path) {
  std::error_code failure;
  const std::uintmax_t size = std::filesystem::file_size(path, failure);
  if (failure) throw InputError(failure.message());
  if (size == 0) throw InputError("it is empty");
  if (size > largest_mesh_file) {
    throw InputError(fmt::format("it has {} bytes, and the limit is {}", size, largest_mesh_file));
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError("it cannot be opened");
  return {std::istreambuf_iterator<char>(file), {}};
}

/// Three for each triangle.
std::vector<Vector3> triangle_corners(const std::string& bytes, const std::string& format) {
  // From memory, so that a file cannot have others opened, as an OBJ's materials would be.
  Assimp::Importer importer;
  const aiScene* scene = importer.ReadFileFromMemory(
      bytes.data(), bytes.size(), aiProcess_ValidateDataStructure | aiProcess_Triangulate, format.c_str());
  if (scene == nullptr) throw InputError(importer.GetErrorString());
  std::vector<Vector3> corners;
  for (unsigned part = 0; part < scene->mNumMeshes; ++part) {
    const aiMesh& mesh = *scene->mMeshes[part];
    for (unsigned face = 0; face < mesh.mNumFaces; ++face) {
      if (mesh.mFaces[face].mNumIndices != 3) continue;
      for (int corner = 0; corner < 3; ++corner) {
        const aiVector3D& vertex = mesh.mVertices[mesh.mFaces[face].mIndices[corner]];
        corners.emplace_back(intended_coordinate(vertex.x), intended_coordinate(vertex.y),
                             intended_coordinate(vertex.z));
        if (!corners.back().allFinite()) {
          throw InputError(
              fmt::format("the vertex ({}, {}, {}) is not finite", vertex.x, vertex.y, vertex.z));
        }
      }
    }
  }
  if (corners.empty()) throw InputError("it has no faces");
  return corners;
}

}  // namespace

void read_mesh(const std::filesystem::path& path, Shape& shape) {
  std::vector<Vector3> corners;
  try {
    const std::string format = mesh_format(path);
    corners = triangle_corners(mesh_bytes(path), format);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: cannot read this mesh: {}", path.string(), error.what()));
  }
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

}  // namespace elastrata
