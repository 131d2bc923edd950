#include "io/scene/scene_writer.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>

#include "elastrata/io.hpp"
#include "io/atomic_files.hpp"
#include "io/results/matrix_file.hpp"
#include "io/results/result_tables.hpp"
#include "io/scene/toml_text.hpp"
#include "model/checks.hpp"
#include "model/names.hpp"

namespace elastrata::io {
namespace {

constexpr std::size_t longest_inline_list = 20'000;

template <typename Items, typename Spell>
std::string toml_list(const Items& items, const Spell& spell, bool one_line = true) {
  std::string text;
  for (const auto& item : items)
    text += one_line ? (text.empty() ? "" : ", ") + spell(item) : "\n  " + spell(item) + ',';
  return '[' + text + (one_line || text.empty() ? "]" : "\n]");
}

std::string toml_point(const Point& point, int dimension) {
  return toml_list(std::span(point).first(dimension), toml_number);
}

std::string toml_points(std::span<const Point> points, int dimension) {
  return toml_list(
      points, [&](const Point& point) { return toml_point(point, dimension); }, points.size() <= 3);
}

std::string toml_box(const Box& box, int dimension) {
  return toml_points(std::array{box.low, box.high}, dimension);
}

std::string toml_angles(const Point& angles, int dimension) {
  return dimension == 2 ? toml_number(angles[0]) : toml_point(angles, 3);
}

std::string toml_size_distribution(const SizeDistribution& sizes) {
  std::string text = fmt::format("{{ distribution = \"{}\", ", name_of(sizes.law));
  text += sizes.law == SizeLaw::sieve
              ? fmt::format("sizes = {}, passing = {}", toml_list(sizes.sizes, toml_number),
                            toml_list(sizes.passing, toml_number))
              : fmt::format("min = {}, max = {}", toml_number(sizes.min), toml_number(sizes.max));
  if (sizes.law == SizeLaw::lognormal)
    text += fmt::format(", median = {}, sigma = {}", toml_number(sizes.median), toml_number(sizes.sigma));
  if (sizes.classes != 0) text += fmt::format(", classes = {}", sizes.classes);
  return text + " }";
}

class SceneWriter {
 public:
  explicit SceneWriter(const Scene& scene)
      : scene_(scene), dimension_(scene.dimension), names_(shape_names(scene)) {
    settings();
    for (const Layer& layer : scene.layers) {
      heading("[[layer]]");
      if (&layer != scene.layers.data()) key("top", layer.top);
      material(layer.material, "");
      bond(layer.bond);
    }
    for (std::size_t i = 0; i < scene.shapes.size(); ++i) shape(scene.shapes[i], names_[i]);
    for (const Source& each : scene.sources) {
      if (each.drives.empty()) source(each);
    }
    if (scene.array) array(*scene.array);
    if (scene.periodic) {
      heading("[periodic]");
      key("vectors", toml_points(scene.periodic->vectors, dimension_));
    }
    for (const Grid& each : scene.grids) grid(each);
    if (scene.time) recording(*scene.time);
  }

  const std::string& text() const { return text_; }

  void heading(std::string_view heading) { text_ += fmt::format("\n{}\n", heading); }
  void key(std::string_view key, const std::string& value) { text_ += fmt::format("{} = {}\n", key, value); }
  void key(std::string_view name, double value) { key(name, toml_number(value)); }

  /// A table for each run of one shape, which keeps the particles' order.
  void listed_particles() {
    for (auto first = scene_.particles.begin(); first != scene_.particles.end();) {
      const auto last = std::find_if(first, scene_.particles.end(),
                                     [&](const Particle& other) { return other.shape != first->shape; });
      const std::span run(first, last);
      const bool one_line = run.size() <= 3;
      heading("[[particles]]");
      key("shape", toml_string(names_[first->shape]));
      key("positions",
          toml_list(
              run, [&](const Particle& each) { return toml_point(each.position, dimension_); }, one_line));
      if (std::ranges::any_of(run, [](const Particle& each) { return each.angles != Point{}; })) {
        key("angles",
            toml_list(
                run, [&](const Particle& each) { return toml_angles(each.angles, dimension_); }, one_line));
      }
      if (std::ranges::any_of(run, [](const Particle& each) { return each.scale != 1; })) {
        key("scale", toml_list(
                         run, [](const Particle& each) { return toml_number(each.scale); }, one_line));
      }
      first = last;
    }
  }

  void packs() {
    for (const Pack& each : scene_.packs) pack(each);
    if (scene_.packs.empty() || scene_.packings == 0) return;
    heading("[ensemble]");
    key("packings", std::to_string(scene_.packings));
  }

 private:
  void pack(const Pack& pack) {
    heading("[[particles]]");
    key("shape", toml_string(names_[pack.shape]));
    pack.fraction > 0 ? key("pack.fraction", pack.fraction) : key("pack.count", std::to_string(pack.count));
    key("pack.box", toml_box(pack.box, dimension_));
    key("pack.gap", pack.gap);
    key("pack.seed", std::to_string(static_cast<std::int64_t>(pack.seed)));
    if (pack.scale.min != 1 || pack.scale.max != 1 || pack.scale.law == SizeLaw::sieve)
      key("pack.scale", toml_size_distribution(pack.scale));
    if (pack.outlines) key("pack.outlines", std::string("true"));
    if (pack.angles) key("pack.angles", toml_angles(*pack.angles, dimension_));
  }

  void settings() {
    key("dimension", std::to_string(dimension_));
    if (!scene_.time || !scene_.omegas.empty()) {
      key("omega", scene_.omegas.size() == 1 ? toml_number(scene_.omegas[0])
                                             : toml_list(scene_.omegas, toml_number, false));
    }
    key("tolerance", scene_.tolerance);
    if (scene_.order) key("order", std::to_string(*scene_.order));
    if (scene_.method != Method::multipole) key("method", toml_string(name_of(scene_.method)));
    if (scene_.motion != Motion::elastic) key("motion", toml_string(name_of(scene_.motion)));
    const auto is_set = [&](const auto& flag) {
      return scene_.outputs.*flag.second != Outputs().*flag.second;
    };
    if (std::ranges::any_of(output_flags, is_set)) heading("[output]");
    for (const auto& flag : output_flags) {
      if (is_set(flag)) key(flag.first, scene_.outputs.*flag.second ? "true" : "false");
    }
  }

  void material(const Material& material, const std::string& prefix) {
    if (material.vacuum) return key(prefix + "vacuum", "true");
    key(prefix + "lambda", material.lambda);
    key(prefix + "mu", material.mu);
    key(prefix + "density", material.density);
    if (!std::isinf(material.qp)) key(prefix + "qp", material.qp);
    if (!std::isinf(material.qs)) key(prefix + "qs", material.qs);
  }

  void bond(const Bond& bond) {
    if (!std::isinf(bond.normal)) key("bond.normal", bond.normal);
    if (!std::isinf(bond.shear)) key("bond.shear", bond.shear);
  }

  std::string load(const Point& vector) const {
    return scene_.motion == Motion::sh ? toml_number(vector[2]) : toml_point(vector, dimension_);
  }

  void shape(const Shape& shape, const std::string& name) {
    heading(fmt::format("[shape.{}]", toml_string(name)));
    key("kind", toml_string(name_of(shape.kind)));
    if (shape.kind == ShapeKind::matrix) {
      key("file", toml_string(shape.file));
      return key("radius", shape.radius);
    }
    if (shape.clip) key("clip", std::string("true"));
    if (has_inside(shape.kind)) key("boundary", toml_string(name_of(shape.boundary)));
    if (shape.boundary == Boundary::elastic) material(shape.material, "material.");
    if (shape.core) key("core", toml_string(names_.at(*shape.core)));
    bond(shape.bond);
    const bool is_crack = shape.kind == ShapeKind::crack;
    if (is_round(shape.kind) || shape.kind == ShapeKind::star || (is_crack && dimension_ == 3)) {
      key("radius", shape.radius);
    } else if (is_crack && shape.vertices.empty()) {
      key("length", shape.length);
    } else if (shape.kind == ShapeKind::ellipse || shape.kind == ShapeKind::ellipsoid) {
      key("semi_axes", toml_point(shape.semi_axes, dimension_));
    } else {
      key("vertices", toml_points(shape.vertices, shape.kind == ShapeKind::mesh ? 3 : 2));
    }
    if (shape.kind == ShapeKind::star) {
      key("amplitude", shape.amplitude);
      key("arms", std::to_string(shape.arms));
    } else if (shape.kind == ShapeKind::mesh) {
      const auto spell = [](const std::array<int, 3>& corners) {
        return fmt::format("[{}]", fmt::join(corners, ", "));
      };
      key("triangles", toml_list(shape.triangles, spell, false));
    }
  }

  void source(const Source& source) {
    heading("[[source]]");
    key("kind", toml_string(name_of(source.kind)));
    if (source.kind != SourceKind::plane) key("position", toml_point(source.position, dimension_));
    switch (source.kind) {
      case SourceKind::force:
        return key("force", load(source.force));
      case SourceKind::explosion:
        return key("strength", source.strength);
      case SourceKind::moment:
        if (scene_.motion == Motion::sh) return key("moment", toml_point(source.moment[2], 2));
        return key("moment", toml_points(std::span(source.moment).first(dimension_), dimension_));
      case SourceKind::transducer:
        key("radius", source.radius);
        return key("traction", load(source.force));
      case SourceKind::plane:
        key("direction", toml_point(source.direction, dimension_));
        for (const auto& [name, amplitude] :
             {std::pair{"p", source.p}, {"sv", source.sv}, {"sh", source.sh}}) {
          if (amplitude != 0) key(name, amplitude);
        }
    }
  }

  void array(const Array& array) {
    heading("[array]");
    const auto numbers = [](const auto& list) { return toml_list(list, toml_number); };
    const bool is_row = array.count[1] == 1;
    key("count", is_row ? std::to_string(array.count[0]) : fmt::format("[{}]", fmt::join(array.count, ", ")));
    if (array.pitch[0] != 0) key("pitch", is_row ? toml_number(array.pitch[0]) : numbers(array.pitch));
    key("width", array.width);
    key("position", toml_point(array.position, dimension_));
    key("traction", toml_string(name_of(array.traction)));
    if (array.tilt != 0) key("tilt", array.tilt);
    if (!array.steer.empty()) key("steer", numbers(array.steer));
    if (!array.focus.empty()) key("focus", toml_points(array.focus, dimension_));
    if (!array.delays.empty()) key("delays", toml_list(array.delays, numbers, false));
    if (array.wave) key("wave", toml_string(name_of(*array.wave)));
    if (array.receive) key("receive", toml_string(name_of(*array.receive)));
    if (!array.weights.empty() || array.apodisation != Apodisation::uniform)
      key("apodisation",
          array.weights.empty() ? toml_string(name_of(array.apodisation)) : numbers(array.weights));
    if (array.stops == 1) return;
    key("scan.to", toml_point(array.scan_end, dimension_));
    key("scan.count", std::to_string(array.stops));
  }

  void grid(const Grid& grid) {
    heading("[[grid]]");
    key("name", toml_string(grid.name));
    key("box", toml_box(grid.box, dimension_));
    key("count", fmt::format("[{}]", fmt::join(std::span(grid.count).first(dimension_), ", ")));
  }

  void recording(const Recording& recording) {
    heading("[time]");
    key("duration", recording.duration);
    if (recording.step != 0) key("step", recording.step);
    if (!recording.snapshots.empty()) key("snapshots", toml_list(recording.snapshots, toml_number, false));
    if (recording.reference_frequency != 0) key("reference_frequency", recording.reference_frequency);
    const Pulse& pulse = recording.pulse;
    heading("[pulse]");
    key("kind", toml_string(name_of(pulse.kind)));
    if (pulse.delay) key("delay", *pulse.delay);
    if (pulse.highest_frequency != 0) key("highest_frequency", pulse.highest_frequency);
    if (pulse.kind == PulseKind::tone_burst) key("cycles", pulse.cycles);
    if (pulse.kind != PulseKind::sampled) return key("frequency", pulse.frequency);
    key("step", pulse.step);
    key("samples", toml_list(pulse.samples, toml_number, false));
  }

  const Scene& scene_;
  int dimension_;
  std::vector<std::string> names_;
  std::string text_;
};

/// Stages the matrices of each shape that has some, and names those files in it.
Scene with_matrices_beside(Scene scene, const std::filesystem::path& path, StagedFiles& files) {
  for (std::size_t index = 0; index < scene.shapes.size(); ++index) {
    Shape& shape = scene.shapes[index];
    if (shape.kind != ShapeKind::matrix || !shape.matrices) continue;
    shape.file = fmt::format("{}.shape-{}.h5", path.stem().string(), index);
    write_matrix_file(*shape.matrices, files.stage(shape.file));
  }
  return scene;
}

}  // namespace

std::vector<std::string> shape_names(const Scene& scene) {
  std::set<std::string> taken;
  for (const Shape& shape : scene.shapes) taken.insert(shape.name);
  std::vector<std::string> names;
  for (const Shape& shape : scene.shapes) {
    std::string name = shape.name;
    if (name.empty()) {
      name = fmt::format("{}_{}", name_of(shape.kind), names.size());
      while (taken.contains(name)) name += '_';
    }
    names.push_back(name);
  }
  return names;
}

std::string scene_settings_toml(const Scene& scene) { return SceneWriter(scene).text(); }

std::string scene_packs_toml(const Scene& scene) {
  SceneWriter writer(scene);
  const std::size_t settings = writer.text().size();
  writer.packs();
  return writer.text().substr(settings);
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

void write_scene(const Scene& scene, const std::filesystem::path& path) {
  check_settings(scene);
  check_shapes(scene);
  check_particle_values(scene);
  if (!scene.packs.empty()) check_layers(scene);
  check_packs(scene);

  StagedFiles files(path.parent_path());
  const Scene alone = with_matrices_beside(scene, path, files);
  SceneWriter writer(alone);
  const auto stage_table = [&](std::string_view content) {
    const std::string name = fmt::format("{}.{}.csv", path.stem().string(), content);
    writer.key("file", toml_string(name));
    return files.stage(name);
  };
  const auto points = [&](std::string_view table, std::string_view key, const std::vector<Point>& list) {
    if (list.empty()) return;
    writer.heading(fmt::format("[{}]", table));
    if (list.size() > longest_inline_list)
      return write_point_table(list, scene.dimension, stage_table(table));
    writer.key(key, toml_points(list, scene.dimension));
  };
  if (scene.particles.size() > longest_inline_list) {
    writer.heading("[[particles]]");
    write_particle_table(scene, stage_table("particles"));
  } else {
    writer.listed_particles();
  }
  writer.packs();
  points("receivers", "points", scene.receivers);
  if (!scene.array) points("mirror", "points", scene.mirror.points);
  points("far_field", "directions", scene.outputs.far_field_directions);
  write_text(files.stage(path.filename().string()), writer.text());
  files.commit();
}

}  // namespace elastrata
