#pragma once

#include "io/scene/entry.hpp"
#include "io/tables/table.hpp"

// The parts of a scene file, each from its table of keys. docs/scene.md describes them.
namespace elastrata::io {

struct SceneFile {
  Scene scene;
  std::vector<std::filesystem::path> inputs;  ///< Every file that was read.
};

/// Read and prepared, with at least one frequency.
SceneFile load_scene_file(const std::filesystem::path& path, const Warn& warn = warn_on_standard_error);

/// As written: not prepared. A periodic scene that may be for its bands needs no frequency.
SceneFile read_scene_file(const std::filesystem::path& path, const Warn& warn = warn_on_standard_error,
                          bool may_be_for_bands = false);

Scene read_scene(const Entry& root);

/// The frequencies, [time], [pulse] and [ensemble].
void read_study(const Entry& root, Scene& scene);

/// From a table whose keys may also be `other_keys`.
Material read_material(const Entry& table, Words other_keys);
Bond read_bond(const Entry& table);
/// All the [shape.NAME] tables.
std::vector<Shape> read_shapes(const Entry& tables, int dimension);
/// Those of one table: several, if it has a line.
std::vector<Source> read_sources(const Entry& table, int dimension, Motion motion);
Array read_array(const Entry& table, int dimension);
Periodic read_periodic(const Entry& table, int dimension);
/// A plane wave at each of some angles from the vertical, in the upright plane of its direction.
std::vector<Source> turned_plane_waves(const Source& wave, const Entry& angles, int dimension);
Mirror read_mirror(const Entry& table, int dimension);
/// Adds the [[particles]] tables to a scene that has its shapes.
void read_particles(const std::vector<Entry>& tables, Scene& scene);

/// At least one.
std::vector<double> read_numbers(const Entry& entry);
/// Evenly spaced, with both ends.
std::vector<Point> read_line(const Entry& line, int dimension, std::int64_t most);
/// From the list under `key`, or the table that "file" names.
std::vector<Point> read_points(const Entry& table, std::string_view key, int dimension);

/// From a path, or from a table of keys that also names its columns and gives their units.
Table read_table(const Entry& entry, const std::vector<Column>& columns, std::int64_t row_limit);

/// x, y and z come first. In 2D z may only hold zeros.
std::vector<Column> point_columns(int dimension);
Point table_point(const Table& table, std::size_t row, int dimension);

}  // namespace elastrata::io
