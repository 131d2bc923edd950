#include <algorithm>

#include "elastrata/io.hpp"
#include "io/meshes/polygon_mesh.hpp"
#include "io/scene/scene_reader.hpp"
#include "io/scene/scene_writer.hpp"
#include "io/tables/particle_columns.hpp"
#include "model/arrays.hpp"
#include "model/grid.hpp"
#include "model/names.hpp"
#include "model/section.hpp"
#include "model/shape_geometry.hpp"
#include "python/bindings/bindings.hpp"

// A scene crosses as the TOML of its settings, so that one reader checks it and words the refusals. Its long
// lists cross as arrays.
namespace elastrata::python {
namespace {

Scene parse_scene(const std::string& text, const std::string& name, const Warn& warn) {
  Scene scene = read_scene(Entry::parse(text, name, warn));
  // The user never saw the lines of this text.
  const auto forget_origins = [](auto&... lists) {
    (std::ranges::for_each(lists, [](auto& item) { item.origin.clear(); }), ...);
  };
  forget_origins(scene.layers, scene.shapes, scene.packs, scene.sources, scene.grids);
  if (scene.time) scene.time->origin.clear();
  if (scene.array) scene.array->origin.clear();
  if (scene.periodic) scene.periodic->origin.clear();
  return scene;
}

void add_particles(Scene& scene, int shape, const PointRows& positions, const PointRows& angles,
                   const Column<double>& scales) {
  if (angles.shape(0) != positions.shape(0) || scales.shape(0) != positions.shape(0))
    throw nb::value_error("the arrays differ in length");
  const std::vector<Point> places = to_points(positions);
  const std::vector<Point> turns = to_points(angles);
  for (std::size_t i = 0; i < places.size(); ++i)
    scene.particles.push_back({shape, places[i], turns[i], scales(i)});
}

void add_particle_tables(Scene& scene, const std::string& text, const std::string& name, const Warn& warn) {
  read_particles(Entry::parse(text, name, warn).tables("particles"), scene);
}

Array<double> triangle_corners(const PointRows& polygon) {
  std::vector<Vector3> vertices;
  std::ranges::transform(to_points(polygon), std::back_inserter(vertices),
                         [](const Point& point) { return to_vector(point); });
  std::vector<Point> corners;
  for (const Vector3& corner : cut_into_triangles(std::move(vertices))) corners.push_back(to_point(corner));
  return to_array(corners);
}

nb::tuple particle_arrays(const Scene& scene) {
  auto [shapes, positions, angles, scales] = particle_columns(scene);
  const std::size_t count = shapes.size();
  return nb::make_tuple(to_array(std::move(shapes), {count}), to_array(positions), to_array(angles),
                        to_array(std::move(scales), {count}));
}

/// For each stop, its elements; and for each firing, the elements that it drives, with their weights and
/// delays.
nb::tuple array_layout(const Scene& scene) {
  std::vector<Point> centres;
  for (int stop = 0; stop < scene.array.value().stops; ++stop) {
    for (const Source& element : array_elements(scene, stop)) centres.push_back(element.position);
  }
  nb::list firings;
  for (const Source& source : scene.sources) {
    nb::list drives;
    for (const Drive& drive : source.drives)
      drives.append(nb::make_tuple(drive.element, drive.weight, drive.delay));
    firings.append(drives);
  }
  return nb::make_tuple(to_array(centres), firings);
}

/// At least `count` points of a shape's section, with every corner among them. A closed one does not repeat
/// its first.
Array<double> sample_outline(const Scene& scene, std::size_t shape, int count) {
  const Shape& own = scene.shapes.at(shape);
  const Arcs arcs =
      section_of(own.kind == ShapeKind::matrix ? Shape{.radius = own.radius} : own, scene.dimension);
  std::vector<Point> points;
  for (const Arc& arc : arcs) {
    const int steps = arc.is_straight() ? 1 : (count - 1) / static_cast<int>(arcs.size()) + 1;
    for (int step = 0; step < steps; ++step)
      points.push_back(to_point(swept(2, arc.at(1.0 * step / steps), 0)));
  }
  if (scene.dimension == 3 || !has_inside(own.kind))
    points.push_back(to_point(swept(2, arcs.back().ends[1], 0)));
  return to_array(points);
}

nb::tuple tip_arrays(const Scene& scene) {
  std::vector<Point> positions;
  std::vector<std::size_t> particles;
  for (const CrackTip& tip : crack_tips(scene)) {
    positions.push_back(tip.position);
    particles.push_back(tip.particle);
  }
  return nb::make_tuple(particles, to_array(positions));
}

std::vector<double> axis_coordinates(double low, double high, std::int64_t count) {
  if (count < 1) throw InputError("a grid's count must be at least 1 along each axis");
  return grid_axis({.box = {{low, 0, 0}, {high, 0, 0}}, .count = {count, 1, 1}}, 0);
}

template <typename Select>
void bind_points(nb::class_<Scene>& type, const char* name, Select select) {
  type.def_prop_rw(
      name, [select](Scene& scene) { return to_array(select(scene)); },
      [select](Scene& scene, const PointRows& rows) { select(scene) = to_points(rows); },
      nb::rv_policy::move);
}

const Bindings scene_bindings([](nb::module_& module) {
  using Path = std::filesystem::path;
  nb::class_<Scene> type(module, "Scene");
  type.def_ro("dimension", &Scene::dimension)
      .def_ro("omegas", &Scene::omegas)
      .def_prop_ro("motion", [](const Scene& scene) { return name_of(scene.motion).data(); })
      .def("settings", scene_settings_toml)
      .def("packs", scene_packs_toml)
      .def("particles", particle_arrays)
      .def("array_layout", array_layout)
      .def("crack_tips", tip_arrays)
      .def("add_particles", add_particles)
      .def("add_particle_tables", add_particle_tables, WithoutLock())
      .def("outline", sample_outline);
  bind_points(
      type, "receivers", [](Scene & scene) -> auto& { return scene.receivers; });
  bind_points(
      type, "mirror", [](Scene & scene) -> auto& { return scene.mirror.points; });
  bind_points(
      type, "far_field", [](Scene & scene) -> auto& { return scene.outputs.far_field_directions; });

  module.def("grid_axis", axis_coordinates);
  module.def("triangle_corners", triangle_corners);
  module.def("parse_scene", parse_scene, WithoutLock());
  module.def(
      "read_scene", [](const Path& path, const Warn& warn) { return read_scene(path, {.warn = warn}); },
      WithoutLock());
  module.def(
      "load_scene",
      [](const Path& path, const Warn& warn) { return prepare(read_scene_file(path, warn, true).scene); },
      WithoutLock());
  module.def("write_scene", write_scene, WithoutLock());
  module.def(
      "prepare", [](const Scene& scene) { return prepare(scene); }, WithoutLock());
});

}  // namespace
}  // namespace elastrata::python
