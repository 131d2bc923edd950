#include "io/mesh_file.hpp"

#include <fmt/format.h>

#include "model/shape_geometry.hpp"
#include "model/solid_surface.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata {
namespace {

using testing::box_mesh;

Shape joined_meshes(Shape first, const Shape& second, const Vector3& shift) {
  const int offset = static_cast<int>(first.vertices.size());
  for (const Point& vertex : second.vertices) first.vertices.push_back(to_point(to_vector(vertex) + shift));
  for (const auto& [a, b, c] : second.triangles)
    first.triangles.push_back({a + offset, b + offset, c + offset});
  return first;
}

TEST(MeshFile, GivesTheSameBoxInEachFormat) {
  const Shape box = box_mesh({0.1, 0.2, 3e-2});
  std::string text = "solid box\n";
  std::string binary = std::string(80, ' ') + std::string("\x0c\0\0\0", 4);
  std::string vertices;
  std::string obj;
  for (const auto& [x, y, z] : box.vertices) {
    vertices += fmt::format("{} {} {}\n", x, y, z);
    obj += fmt::format("v {} {} {}\r\n", x, y, z);
  }
  for (const auto& triangle : box.triangles) {
    text += "facet normal 0 0 0\nouter loop\n";
    binary += std::string(12, '\0');
    for (const int vertex : triangle) {
      text += fmt::format("vertex {:e}\n", fmt::join(box.vertices[vertex], " "));
      for (const float value : box.vertices[vertex]) binary.append(reinterpret_cast<const char*>(&value), 4);
    }
    text += "endloop\nendfacet\n";
    binary += std::string(2, '\0');
  }
  const std::string ply =
      "ply\nformat ascii 1.0\nelement vertex 8\nproperty float x\nproperty float y\nproperty float z\n"
      "element face 6\nproperty list uchar int vertex_indices\nend_header\n" +
      vertices + "4 0 2 3 1\n4 4 5 7 6\n4 0 1 5 4\n4 2 6 7 3\n4 0 4 6 2\n4 1 3 7 5\n";
  obj = "mtllib absent.mtl\r\n" + obj +
        "g a\r\nf 1 3 4 2\r\nf 5 6 8 7\r\nf 1 2 6 5\r\ng b\r\nf 3 7 8 4\r\nf 1 5 7 3\r\nf 2 4 8 6\r\n";
  const ScratchFolder folder;
  for (const auto& file :
       {folder.write("text.stl", text + "endsolid box\n"), folder.write("binary.STL", binary),
        folder.write("box.ply", ply), folder.write("box.obj", obj)}) {
    Shape shape{.kind = ShapeKind::mesh};
    read_mesh(file, shape);
    EXPECT_THAT(shape.vertices, ::testing::UnorderedElementsAreArray(box.vertices)) << file;
    EXPECT_EQ(closed_surface(shape).size(), 12) << file;
  }
}

TEST(MeshFile, IsRefusedWithTheCause) {
  const ScratchFolder folder;
  const auto reading = [](const std::filesystem::path& file) {
    return [file] {
      Shape shape;
      read_mesh(file, shape);
    };
  };
  EXPECT_TRUE(refuses(reading(folder / "absent.stl"), {"absent.stl"}));
  EXPECT_TRUE(refuses(reading(folder.write("empty.stl", "")), {"empty"}));
  EXPECT_TRUE(refuses(reading(folder.write("box.step", "x")), {".step", ".stl"}));
  EXPECT_TRUE(refuses(reading(folder.write("noise.stl", std::string(200, 'x'))), {"noise.stl"}));
  EXPECT_TRUE(
      refuses(reading(folder.write("index.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n")), {"index.obj"}));
  EXPECT_TRUE(
      refuses(reading(folder.write("nan.obj", "v 0 0 0\nv 1 0 nan\nv 0 1 0\nf 1 2 3\n")), {"nan.obj"}));
}

TEST(MeshSurface, IsMendedWhereItFacesInwardOrHasNoArea) {
  Shape shape = box_mesh({1e-4, 2e-4, 3e-4});
  // A vertex in the middle of the edge from 0 to 2, closed by a triangle with no area.
  shape.vertices.push_back({-1e-4, 0, -3e-4});
  shape.triangles[0] = {0, 8, 3};
  shape.triangles.insert(shape.triangles.end(), {{8, 2, 3}, {0, 2, 8}});
  for (const int turned : {0, 3, 4, 9}) std::swap(shape.triangles[turned][0], shape.triangles[turned][1]);
  const ClosedSurface surface = closed_surface(shape);
  for (Index index = 0; index < surface.size(); ++index)
    EXPECT_GT(surface.triangle(index).span().dot(surface.triangle(index).centre()), 1e-13);
  const auto geometry = make_solid_geometry(shape);
  EXPECT_NEAR(geometry->enclosing_radius(), std::sqrt(14) * 1e-4, 1e-18);
  EXPECT_TRUE(geometry->contains({0.999e-4, 0, 0}, 1e-18));
  EXPECT_FALSE(geometry->contains({1e-4, 0.5e-4, 0}, 1e-18));
  EXPECT_FALSE(geometry->contains({1.5e-4, 0, 0}, 1e-18));
}

TEST(MeshSurface, IsRefusedWithThePlace) {
  const Shape box = box_mesh({1, 1, 1});
  const auto checking = [](const Shape& shape) { return [shape] { closed_surface(shape); }; };
  Shape changed = box;
  changed.triangles.pop_back();
  EXPECT_TRUE(refuses(checking(changed), {"'box'", "open", "(1, -1, -1)"}));
  changed = box;
  changed.triangles.push_back(box.triangles[0]);
  EXPECT_TRUE(refuses(checking(changed), {"branches", "3 triangles"}));
  changed = box;
  changed.vertices[7] = {0.2, 0.1, -3};
  EXPECT_TRUE(refuses(checking(changed), {"cuts", ", -1)"}));
  changed.triangles[0][0] = 8;
  EXPECT_TRUE(refuses(checking(changed), {"vertex 8"}));
  EXPECT_TRUE(refuses(checking(joined_meshes(box, box, {0.7, 0.5, 0.3})), {"cuts"}));
  EXPECT_TRUE(refuses(checking(joined_meshes(box, box_mesh({0.5, 0.5, 0.5}), {0, 0, 0})), {"hollow"}));
  EXPECT_EQ(closed_surface(joined_meshes(box, box, {2.1, 0, 0})).size(), 24);
}

}  // namespace
}  // namespace elastrata
