#pragma once

#include <map>

#include "io/scene/scene_reader.hpp"

namespace elastrata::io {

/// The rows of a table of particles, with their turns and sizes in any of the forms of docs/tables.md.
class ParticleTable {
 public:
  /// `shape` is that of all rows, if the scene says so.
  ParticleTable(const Entry& file, Scene& scene, std::optional<int> shape);

  const Table& rows() const { return rows_; }
  /// An index into the table's words, or 0 if it has no column of shapes.
  std::size_t shape_word(std::size_t row) const { return static_cast<std::size_t>(value("shape", row, 0)); }
  /// If the row's axes are in other proportions than the shape's, a shape with those joins the scene.
  Particle particle(std::size_t row, int shape);

 private:
  /// Which columns size the particles of a shape, and what those would hold for the shape itself.
  struct Sizing {
    std::string_view column;  ///< Or empty.
    double own_size = 1;
    int power = 1;
    bool has_axes = false;
  };

  bool has(std::string_view column) const;
  double value(std::string_view column, std::size_t row, double fallback) const;
  double size(std::string_view column, std::size_t row) const;
  void check_turns() const;
  Point turn(std::size_t row) const;
  const Sizing& sizing_of(int shape);
  Sizing choose_sizing(const Shape& shape) const;
  void fit_axes(std::size_t row, Particle& particle);

  Scene& scene_;
  Warn warn_;
  std::vector<Column> columns_;
  Table rows_;
  std::map<std::string_view, std::size_t> present_;
  std::map<int, Sizing> sizings_;
  std::map<std::pair<int, Point>, int> reshaped_;
};

}  // namespace elastrata::io
