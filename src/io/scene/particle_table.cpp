#include "io/scene/particle_table.hpp"

#include <algorithm>
#include <cmath>

#include "io/text.hpp"
#include "model/limits.hpp"
#include "model/shape_geometry.hpp"

namespace elastrata::io {
namespace {

constexpr std::array<const char*, 4> quaternion_parts{"quatw", "quati", "quatj", "quatk"};
constexpr std::array<const char*, 3> axis_columns{"diameter_x", "diameter_y", "diameter_z"};
/// In the order in which they are preferred.
constexpr std::array<std::string_view, 7> size_columns{"scale",  "area",     "volume", "diameter_x",
                                                       "radius", "diameter", "length"};

bool has_semi_axes(const Shape& shape) {
  return shape.kind == ShapeKind::ellipse || shape.kind == ShapeKind::ellipsoid;
}
bool has_length(const Shape& shape) { return shape.length > 0; }

std::vector<Column> columns_for(const Scene& scene, std::optional<int> shape) {
  const bool is_planar = scene.dimension == 2;
  const auto may_be = [&](bool (*is_of_kind)(const Shape&)) {
    return shape ? is_of_kind(scene.shapes[*shape]) : std::ranges::any_of(scene.shapes, is_of_kind);
  };
  std::vector<Column> columns = point_columns(scene.dimension);
  const auto add = [&](const char* name, Column::Kind kind, std::vector<std::string> other_names = {}) {
    columns.push_back({name, kind, false, Column::by_heading, std::move(other_names)});
  };
  for (const char* name : {"angle", "alpha", "beta", "gamma"})
    columns.push_back({name, Column::angle, false});
  columns.push_back({"scale", Column::number, false});
  add("radius", Column::length);
  add("diameter", Column::length);
  // To take a grain for a shape of its area is a choice, which is the scene's to make.
  columns.push_back({is_planar ? "area" : "volume", is_planar ? Column::area : Column::volume, false,
                     Column::only_if_named});
  if (may_be(has_length)) add("length", Column::length);
  if (may_be(has_semi_axes)) {
    add(axis_columns[0], Column::length, {is_planar ? "major" : "shapex"});
    add(axis_columns[1], Column::length, {is_planar ? "minor" : "shapey"});
    if (!is_planar) add(axis_columns[2], Column::length, {"shapez"});
  }
  for (const char* name : quaternion_parts) add(name, Column::number);
  columns.push_back({"shape", Column::text, false});
  // Messages offer a table's columns to the user, who needs none of the other dimension.
  for (Column& column : columns) {
    const bool is_foreign = column.kind == Column::angle && (column.name == "angle") != is_planar;
    column.is_offered = !is_foreign && column.is_offered && !(is_planar && column.name.starts_with("quat"));
  }
  return columns;
}

/// Rz(alpha) Ry(beta) Rz(gamma) has the quaternion (c cos(sum), -s sin(difference), s cos(difference), c
/// sin(sum)), with c and s the cosine and sine of beta / 2, and the sum and difference of alpha / 2 and gamma
/// / 2.
Point euler_angles(double w, double i, double j, double k) {
  const double sum = std::atan2(k, w);
  const double difference = i == 0 && j == 0 ? sum : std::atan2(-i, j);
  return {sum + difference, 2 * std::atan2(std::hypot(i, j), std::hypot(w, k)), sum - difference};
}

}  // namespace

ParticleTable::ParticleTable(const Entry& file, Scene& scene, std::optional<int> shape)
    : scene_(scene),
      warn_(file.warner()),
      columns_(columns_for(scene, shape)),
      rows_(read_table(file, columns_, limits::particles)) {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (!rows_.columns[i].empty()) present_.emplace(columns_[i].name, i);
  }
  check_turns();
}

bool ParticleTable::has(std::string_view column) const { return present_.contains(column); }

double ParticleTable::value(std::string_view column, std::size_t row, double fallback) const {
  const auto found = present_.find(column);
  return found == present_.end() ? fallback : rows_.columns[found->second][row];
}

double ParticleTable::size(std::string_view column, std::size_t row) const {
  const double given = value(column, row, 1);
  if (!(given >= limits::smallest && given <= limits::largest))
    Subject(rows_.origin(row), "").require_positive(column, given);
  return given;
}

void ParticleTable::check_turns() const {
  const Subject subject(rows_.file, "");
  const auto parts = std::ranges::count_if(quaternion_parts, [&](const char* name) { return has(name); });
  if (parts > 0 && parts < 4)
    subject.refuse("a quaternion needs all of the columns quatw, quati, quatj and quatk");
  for (const std::string_view name : {"angle", "alpha", "beta", "gamma"}) {
    if (!has(name)) continue;
    if ((name == "angle") != (scene_.dimension == 2)) {
      subject.refuse("there is a column {}, but a {}D particle is turned by {}", name, scene_.dimension,
                     scene_.dimension == 2 ? "angle" : "alpha, beta and gamma");
    }
    if (parts == 0) continue;
    warn_(fmt::format("{}: the particles are turned by {}, so the quaternion is not used", rows_.file, name));
    return;
  }
}

Point ParticleTable::turn(std::size_t row) const {
  if (!has("quatw") || has("angle") || has("alpha") || has("beta") || has("gamma"))
    return {value(scene_.dimension == 2 ? "angle" : "alpha", row, 0), value("beta", row, 0),
            value("gamma", row, 0)};
  std::array<double, 4> parts{};
  std::ranges::transform(quaternion_parts, parts.begin(),
                         [&](const char* name) { return value(name, row, 0); });
  const auto [w, i, j, k] = parts;
  constexpr double rounding = 0.02;
  if (const double norm = std::hypot(std::hypot(w, k), i, j); std::abs(norm - 1) > rounding)
    Subject(rows_.origin(row), "").refuse("the quaternion has the norm {:.4g}; that of a turn is 1", norm);
  if (scene_.dimension == 3) return euler_angles(w, i, j, k);
  if (std::hypot(i, j) > rounding)
    Subject(rows_.origin(row), "")
        .refuse("the quaternion turns the particle out of the plane, but the scene is 2D");
  return {2 * std::atan2(k, w), 0, 0};
}

ParticleTable::Sizing ParticleTable::choose_sizing(const Shape& shape) const {
  for (const std::string_view column : size_columns) {
    if (!has(column) || (column == "length" && !has_length(shape))) continue;
    if (column == "scale") return {column};
    if (column == "length") return {column, shape.length};
    if (column == axis_columns[0]) {
      if (has_semi_axes(shape)) return {.column = column, .has_axes = true};
      continue;
    }
    if (!has_dimension(shape.kind, scene_.dimension)) break;  // prepare() refuses it.
    const auto geometry = make_geometry(shape, scene_.dimension);
    if (column == "area" || column == "volume") {
      if (!has_inside(shape.kind))
        Subject(rows_.file, "").refuse("shape {} has no {} to scale", excerpt(shape.name), column);
      return {column, geometry->volume(), scene_.dimension};
    }
    const Table::Source& source = rows_.sources[present_.at(column)];
    if (shape.radius == 0 && !has_length(shape) && !source.is_named) {
      warn_(
          fmt::format("{}: column {} is taken as the enclosing {} of shape {}; to confirm that, name it in "
                      "the table's columns",
                      rows_.file, source.heading, column, excerpt(shape.name)));
    }
    return {column,
            (column == "radius" ? 1 : 2) * (shape.radius > 0 ? shape.radius : geometry->enclosing_radius())};
  }
  return {};
}

const ParticleTable::Sizing& ParticleTable::sizing_of(int shape) {
  if (const auto known = sizings_.find(shape); known != sizings_.end()) return known->second;
  const Sizing sizing = choose_sizing(scene_.shapes[shape]);
  for (const auto& [column, index] : present_) {
    const bool is_axis = std::ranges::count(axis_columns, column) > 0;
    if (is_axis ? sizing.has_axes : column == sizing.column || std::ranges::count(size_columns, column) == 0)
      continue;
    warn_(
        fmt::format("{}: column {} is not used for shape {}{}; to accept that, add it to the table's ignore",
                    rows_.file, rows_.sources[index].heading, excerpt(scene_.shapes[shape].name),
                    sizing.column.empty()
                        ? ""
                        : ", whose size comes from " + rows_.sources[present_.at(sizing.column)].heading));
  }
  return sizings_[shape] = sizing;
}

void ParticleTable::fit_axes(std::size_t row, Particle& particle) {
  const Shape& own = scene_.shapes[particle.shape];
  particle.scale = size(axis_columns[0], row) / (2 * own.semi_axes[0]);
  Point axes = own.semi_axes;
  for (int axis = 1; axis < scene_.dimension; ++axis) {
    if (!has(axis_columns.at(axis))) continue;
    const double wanted = size(axis_columns.at(axis), row) / (2 * particle.scale);
    if (std::abs(wanted / axes[axis] - 1) > 1e-9) axes[axis] = wanted;
  }
  if (axes == own.semi_axes) return;
  const auto [entry, is_new] = reshaped_.try_emplace({particle.shape, axes}, std::ssize(scene_.shapes));
  particle.shape = entry->second;
  if (!is_new) return;
  Subject(rows_.origin(row), "").require_at_most("shapes", entry->second + 1, limits::shapes);
  Shape shape = own;
  shape.name = fmt::format("{} #{}", shape.name, entry->second);
  shape.semi_axes = axes;
  shape.origin = rows_.origin(row);
  scene_.shapes.push_back(std::move(shape));
}

Particle ParticleTable::particle(std::size_t row, int shape) {
  Particle particle{shape, table_point(rows_, row, scene_.dimension), turn(row)};
  particle.line = rows_.lines[row];
  const Sizing& sizing = sizing_of(shape);
  if (sizing.has_axes) {
    fit_axes(row, particle);
  } else if (!sizing.column.empty()) {
    particle.scale = std::pow(size(sizing.column, row) / sizing.own_size, 1.0 / sizing.power);
  }
  return particle;
}

}  // namespace elastrata::io
