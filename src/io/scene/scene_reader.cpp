#include "io/scene/scene_reader.hpp"

#include <algorithm>
#include <cmath>

#include "elastrata/io.hpp"
#include "io/text.hpp"
#include "model/checks.hpp"
#include "model/limits.hpp"

namespace elastrata::io {
namespace {

void read_accuracy(const Entry& root, Scene& scene) {
  if (const auto tolerance = root.find("tolerance")) {
    scene.tolerance = tolerance->number();
    check_tolerance(tolerance->subject(), scene.tolerance);
  }
  if (const auto order = root.find("order"))
    scene.order = static_cast<int>(order->integer(0, limits::order(scene.dimension)));
  if (const auto method = root.find("method")) {
    scene.method = method->choice<Method>();
    check_method(method->subject(), scene);
  }
}

Layer read_layer(const Entry& table, bool is_first) {
  Layer layer{
      .material = read_material(table, {"top", "bond"}), .origin = table.origin(), .bond = read_bond(table)};
  if (!is_first) {
    layer.top = table["top"].number();
  } else if (const auto top = table.find("top")) {
    top->subject().refuse(
        "the first layer reaches up without end, so it has no top; for a free surface, put a layer "
        "with vacuum = true before it");
  }
  return layer;
}

Grid read_grid(const Entry& table, int dimension) {
  table.allow({"name", "box", "count"});
  Grid grid{.name = table["name"].text(), .box = table["box"].box(dimension), .origin = table.origin()};
  const std::vector<Entry> counts = table["count"].list(dimension, "counts, one for each axis");
  for (int axis = 0; axis < dimension; ++axis)
    grid.count.at(axis) = counts[axis].integer(1, limits::grid_points);
  return grid;
}

/// Evenly round a circle, or on a Fibonacci spiral from +z down. Half a step keeps them off the horizontal.
std::vector<Point> spread_directions(std::int64_t count, int dimension) {
  std::vector<Point> directions;
  for (std::int64_t i = 0; i < count; ++i) {
    const double share = (static_cast<double>(i) + 0.5) / static_cast<double>(count);
    const double height = dimension == 2 ? 0 : 1 - 2 * share;
    const double angle =
        2 * pi * (dimension == 2 ? share : static_cast<double>(i) / square(std::numbers::phi));
    const double radius = std::sqrt(1 - square(height));
    directions.push_back({radius * std::cos(angle), radius * std::sin(angle), height});
  }
  return directions;
}

Outputs read_outputs(const Entry& root, int dimension) {
  Outputs outputs;
  if (const auto table = root.find("output")) {
    Words keys;
    for (const auto& [key, flag] : output_flags) keys.push_back(key);
    table->allow(keys);
    for (const auto& [key, flag] : output_flags) {
      if (const auto given = table->find(key)) outputs.*flag = given->boolean();
    }
  }
  if (const auto table = root.find("far_field")) {
    table->allow({"count", "directions", "file"});
    outputs.far_field_directions =
        table->one_of({"count", "directions", "file"}) == "count"
            ? spread_directions((*table)["count"].integer(1, limits::points), dimension)
            : read_points(*table, "directions", dimension);
  }
  return outputs;
}

std::vector<Point> read_point_table(const Entry& root, std::string_view key, int dimension) {
  const std::optional<Entry> table = root.find(key);
  if (!table) return {};
  if (!table->is_table()) table->must_be(fmt::format("one table, [{}], with points, file or line", key));
  table->allow({"points", "file", "line"});
  if (table->one_of({"points", "file", "line"}) == "line")
    return read_line((*table)["line"], dimension, limits::points);
  return read_points(*table, "points", dimension);
}

Entry open_scene_file(const std::filesystem::path& path, const Warn& warn) {
  return Entry::parse(read_text(path, limits::scene_bytes), path, warn);
}

}  // namespace

std::vector<double> read_numbers(const Entry& entry) {
  std::vector<double> numbers;
  for (const Entry& item : entry.list()) numbers.push_back(item.number());
  if (numbers.empty()) entry.must_be("a list of at least one number");
  return numbers;
}

std::vector<Point> read_line(const Entry& line, int dimension, std::int64_t most) {
  line.allow({"from", "to", "count"});
  const Point from = line["from"].point(dimension);
  const Point to = line["to"].point(dimension);
  if (from == to) line["to"].must_be("another point than from");
  std::vector<Point> points(line["count"].integer(2, most));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(points.size() - 1);
    for (int axis = 0; axis < dimension; ++axis) points[i][axis] = std::lerp(from[axis], to[axis], share);
  }
  return points;
}

std::vector<Column> point_columns(int dimension) {
  // ImageJ may have measured the centre of mass alone.
  return {{.name = "x", .kind = Column::length, .other_names = {"xm"}},
          {.name = "y", .kind = Column::length, .other_names = {"ym"}},
          {.name = "z", .kind = Column::length, .required = dimension == 3, .is_offered = false}};
}

Point table_point(const Table& table, std::size_t row, int dimension) {
  const Point point{table.columns[0][row], table.columns[1][row],
                    table.columns[2].empty() ? 0 : table.columns[2][row]};
  if (!is_usable_point(point, dimension))
    Subject(table.origin(row), "").require_point("the point", point, dimension);
  return point;
}

std::vector<Point> read_points(const Entry& table, std::string_view key, int dimension) {
  if (table.one_of({key, "file"}) == key) return table[key].points(dimension);
  const Table rows = read_table(table["file"], point_columns(dimension), limits::points);
  std::vector<Point> points;
  for (std::size_t row = 0; row < rows.rows(); ++row) points.push_back(table_point(rows, row, dimension));
  return points;
}

Scene read_scene(const Entry& root) {
  root.allow({"dimension", "omega",     "frequency", "tolerance", "order",     "method", "motion",
              "layer",     "shape",     "particles", "source",    "receivers", "grid",   "mirror",
              "output",    "far_field", "time",      "pulse",     "ensemble",  "array",  "periodic"});
  Scene scene;
  scene.dimension = static_cast<int>(root["dimension"].integer(2, 3));
  if (const auto motion = root.find("motion")) {
    scene.motion = motion->choice<Motion>();
    check_motion(motion->subject(), scene);
  }
  read_study(root, scene);
  read_accuracy(root, scene);
  for (const Entry& table : root.tables("layer"))
    scene.layers.push_back(read_layer(table, scene.layers.empty()));
  if (const auto shapes = root.find("shape")) scene.shapes = read_shapes(*shapes, scene.dimension);
  read_particles(root.tables("particles"), scene);
  for (const Entry& table : root.tables("source")) {
    std::ranges::move(read_sources(table, scene.dimension, scene.motion), std::back_inserter(scene.sources));
    table.subject().require_at_most("sources", static_cast<double>(scene.sources.size()), limits::sources);
  }
  if (const auto array = root.find("array")) {
    if (root.find("mirror")) array->subject().refuse("an [array] is its own mirror; leave out one of them");
    scene.array = read_array(*array, scene.dimension);
  }
  if (const auto periodic = root.find("periodic")) scene.periodic = read_periodic(*periodic, scene.dimension);
  scene.receivers = read_point_table(root, "receivers", scene.dimension);
  for (const Entry& table : root.tables("grid")) scene.grids.push_back(read_grid(table, scene.dimension));
  if (const auto mirror = root.find("mirror")) scene.mirror = read_mirror(*mirror, scene.dimension);
  scene.outputs = read_outputs(root, scene.dimension);
  return scene;
}

SceneFile read_scene_file(const std::filesystem::path& path, const Warn& warn, bool may_be_for_bands) {
  const Entry root = open_scene_file(path, warn);
  Scene scene = read_scene(root);
  if (scene.omegas.empty() && !scene.time && !(may_be_for_bands && scene.periodic))
    root[root.one_of({"omega", "frequency"})].must_be("a number, or a list of at least one");
  return {std::move(scene), root.files_read()};
}

SceneFile load_scene_file(const std::filesystem::path& path, const Warn& warn) {
  auto [scene, inputs] = read_scene_file(path, warn);
  return {prepare(std::move(scene)), std::move(inputs)};
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

Scene read_scene(const std::filesystem::path& path) { return read_scene(path, Options{}); }

Scene read_scene(const std::filesystem::path& path, const Options& options) {
  return read_scene(open_scene_file(path, options.warn ? options.warn : warn_on_standard_error));
}

}  // namespace elastrata
