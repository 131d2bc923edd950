#include "io/meshes/mesh_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <random>

#include "model/shape_geometry.hpp"
#include "model/solid_surface.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::io {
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

const std::string tetrahedron_faces = "f 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n";
const std::string tetrahedron_header =
    "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
    "element face 4\nproperty list uchar int vertex_indices\nend_header\n";
const std::string tetrahedron_rows =
    "-.3 0 0\n1 0 0\n0 1e-3 0\n0 0 2.5\n3 0 2 1\n3 0 1 3\n3 1 2 3\n3 0 3 2\n";

std::string in_utf16(const std::string& text) {
  std::string wide = "\xFF\xFE";
  for (const char letter : text) wide += {letter, '\0'};
  return wide;
}

/// The tetrahedron, with a colour for each vertex.
std::string big_endian_ply() {
  std::string bytes =
      "ply\r\nformat binary_big_endian 1.0\r\ncomment Gr\xF6\xDF"
      "e\r\nelement vertex 4\r\nproperty uchar red\r\n"
      "property double x\r\nproperty double y\r\nproperty double z\r\nelement face 4\r\n"
      "property list uchar short vertex_index\r\nend_header\r\n";
  for (const Point& vertex : {Point{-0.3, 0, 0}, {1, 0, 0}, {0, 1e-3, 0}, {0, 0, 2.5}}) {
    bytes += '\n';
    for (const double value : vertex) {
      for (int shift = 56; shift >= 0; shift -= 8)
        bytes += static_cast<char>(std::bit_cast<std::uint64_t>(value) >> shift);
    }
  }
  for (const auto& [a, b, c] : {std::array<char, 3>{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}})
    bytes += {3, 0, a, 0, b, 0, c};
  return bytes;
}

TEST(MeshFile, IsReadAsPeopleSaveIt) {
  const std::vector<Point> vertices{{-0.3, 0, 0}, {1, 0, 0}, {0, 1e-3, 0}, {0, 0, 2.5}};
  const std::string obj = "v -.3 0 0\nv +1 0. 0\nv 0 1D-3 0\nv 0 0 2,5\n";
  const std::vector<std::string> corners{"-.3 0 0", "1 0 0", "0 1.0D-03 0", "0\t0  2,5"};
  std::string stl = "SOLID vertex\r";
  for (const auto& facet : {std::array{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}}) {
    stl += "FACET NORMAL nan nan nan\r OUTER LOOP\r";
    for (const int corner : facet) stl += "\tVERTEX " + corners[corner] + "\r";
    stl += " ENDLOOP\rENDFACET\r\r";
  }
  const ScratchFolder folder;
  for (const auto& file :
       {folder.write("numbers.obj", obj + tetrahedron_faces),
        folder.write("wide.obj", in_utf16(obj + tetrahedron_faces)),
        folder.write("marked.obj",
                     "\xEF\xBB\xBF" + obj +
                         "# Gr\xF6\xDF"
                         "e\nvn 0 0 1\nf 1//1 3//1 \\\n2//1 # one\nf -4 -3 -1\nf 2/7 3/8 4/9\nf 1 4 3"),
        folder.write("upper.stl", stl), folder.write("wide.stl", in_utf16(stl)),
        folder.write("wide.ply",
                     in_utf16(("PLY\nformat ascii 1.0\n\n" + tetrahedron_header).append(tetrahedron_rows))),
        folder.write("big.ply", big_endian_ply())}) {
    Shape shape{.kind = ShapeKind::mesh};
    read_mesh(file, shape);
    EXPECT_THAT(shape.vertices, ::testing::UnorderedElementsAreArray(vertices)) << file;
    EXPECT_EQ(closed_surface(shape).size(), 4) << file;
  }
}

// A prism of height 1 over a polygon, whose ends are one face each and start at any of its corners.
std::string prism_obj(const std::vector<Complex>& polygon, std::size_t start,
                      const Eigen::Matrix3d& turn = Eigen::Matrix3d::Identity(), int digits = 17) {
  const std::size_t count = polygon.size();
  std::string text;
  std::array<std::string, 2> ends{"f", "f"};
  for (const int z : {0, 1}) {
    for (const Complex corner : polygon) {
      const Point vertex = to_point(turn * Vector3(corner.real(), corner.imag(), z));
      text +=
          fmt::format("v {:.{}f} {:.{}f} {:.{}f}\n", vertex[0], digits, vertex[1], digits, vertex[2], digits);
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t next = (k + 1) % count;
    text += fmt::format("f {} {} {} {}\n", k + 1, next + 1, count + next + 1, count + k + 1);
    ends[0] += fmt::format(" {}", (start + count - k) % count + 1);
    ends[1] += fmt::format(" {}", count + (start + k) % count + 1);
  }
  return text + ends[0] + "\n" + ends[1] + "\n";
}

TEST(MeshFile, KeepsTheAreaOfConcaveFaces) {
  // An L, a comb with corners in line, a dart, and random stars.
  std::vector<std::vector<Complex>> polygons{{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}},
                                             {{0, 0},
                                              {2.5, 0},
                                              {5, 0},
                                              {5, 3},
                                              {4, 3},
                                              {4, 1},
                                              {3, 1},
                                              {3, 3},
                                              {2, 3},
                                              {2, 1},
                                              {1, 1},
                                              {1, 3},
                                              {0, 3}},
                                             {{0, 0}, {2, 1}, {0, 2}, {0.7, 1}}};
  std::mt19937 engine(1);
  for (int count = 5; count < 25; count += 3) {
    std::vector<Complex>& star = polygons.emplace_back(count);
    for (int k = 0; k < count; ++k)
      star[k] = std::polar(std::uniform_real_distribution(0.2, 1.0)(engine), 2 * pi * k / count);
  }
  const ScratchFolder folder;
  for (const std::vector<Complex>& polygon : polygons) {
    double area = 0;
    for (std::size_t k = 0; k < polygon.size(); ++k) {
      const Complex next = polygon[(k + 1) % polygon.size()];
      area += (std::conj(polygon[k]) * next).imag() + std::abs(next - polygon[k]);
    }
    for (std::size_t start = 0; start < polygon.size(); ++start) {
      Shape shape{.kind = ShapeKind::mesh};
      read_mesh(folder.write("prism.obj", prism_obj(polygon, start)), shape);
      const ClosedSurface surface = closed_surface(shape);
      double sum = 0;
      for (Index index = 0; index < surface.size(); ++index) sum += surface.triangle(index).area();
      EXPECT_NEAR(sum, area, 1e-6 * area) << polygon.size() << " corners, from " << start;
    }
  }
}

TEST(MeshFile, MakesNoSliversOfCornersThatWereInLineBeforeRounding) {
  const std::vector<Complex> steps{{0, 0}, {1, 0}, {2, 0}, {3, 0}, {3, 1},  {2, 1},
                                   {2, 2}, {1, 2}, {1, 3}, {0, 3}, {0, 1.5}};
  const ScratchFolder folder;
  std::mt19937 engine(2);
  std::uniform_real_distribution<double> angle(0, 2 * pi);
  for (std::size_t trial = 0; trial < 100; ++trial) {
    const Eigen::Matrix3d turn = orientation(3, {angle(engine), angle(engine), angle(engine)});
    Shape shape{.kind = ShapeKind::mesh};
    read_mesh(folder.write("prism.obj", prism_obj(steps, trial, turn, trial % 2 == 0 ? 4 : 6)), shape);
    const ClosedSurface surface = closed_surface(shape);
    EXPECT_NEAR(surface.volume(), 6, 1e-2);
    for (Index index = 0; index < surface.size(); ++index)
      ASSERT_GT(surface.triangle(index).area(), 0.1) << trial;
  }
}

TEST(MeshFile, IsRefusedWithTheCauseAndTheLine) {
  const ScratchFolder folder;
  const auto reading = [&](const std::string& name, const std::string& bytes) {
    return [file = folder.write(name, bytes)] {
      Shape shape;
      read_mesh(file, shape);
    };
  };
  Shape shape;
  EXPECT_TRUE(refuses([&] { read_mesh(folder / "absent.stl", shape); }, {"absent.stl"}));
  EXPECT_TRUE(refuses(reading("a.stl", ""), {"empty"}));
  EXPECT_TRUE(refuses(reading("a.step", "x"), {".step", ".stl"}));
  EXPECT_TRUE(refuses(reading("a.stl", std::string(200, 'x')), {"a.stl", "no facets"}));
  EXPECT_TRUE(refuses(reading("a.stl", std::string(80, ' ') + '\x0c' + std::string(253, '\0')),
                      {"12 triangles", "holds 5"}));
  EXPECT_TRUE(
      refuses(reading("a.stl", "solid\nvertex 0 0 0\nvertex 1 0 0\nendloop\n"), {"a.stl:4", "2 vertices"}));
  EXPECT_TRUE(refuses(reading("a.stl", "solid\nvertex 0 0 0\n"), {"cut short"}));
  EXPECT_TRUE(
      refuses(reading("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n"), {"a.obj:4", "\"9\"", "3 vertices"}));
  EXPECT_TRUE(refuses(reading("a.obj", "v 0 0 0\nv 1 0 nan\n"), {"a.obj:2", "\"nan\""}));
  EXPECT_TRUE(refuses(reading("a.obj", "v 0 0\n"), {"a.obj:1", "coordinate"}));
  const std::string ply = "ply\nformat ascii 1.0\n" + tetrahedron_header;
  EXPECT_TRUE(refuses(reading("a.ply", ply + "0 0 0\n"), {"announces 4", "after 1"}));
  EXPECT_TRUE(refuses(reading("a.ply", ply + "0 0\n"), {"a.ply:10", "too few"}));
  EXPECT_TRUE(refuses(reading("a.ply", ply + "0 inf 0\n"), {"a.ply:10", "y must be a number"}));
  EXPECT_TRUE(refuses(reading("a.ply", ply + tetrahedron_rows + "3 0 1 2\n"), {"a.ply:18", "more lines"}));
  EXPECT_TRUE(
      refuses(reading("a.ply", ply + "0 0 0\n1 0 0\n0 1 0\n0 0 1\n3 0 1 4\n"), {"a.ply:14", "vertex 4"}));
  EXPECT_TRUE(refuses(reading("a.ply", "ply\nformat ascii 1.0\nelement vertex 1\n"), {"end_header"}));
  EXPECT_TRUE(refuses(reading("a.ply", big_endian_ply().substr(0, 280)), {"announces 4", "vertex"}));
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
}  // namespace elastrata::io
