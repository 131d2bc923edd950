#include <cstdint>
#include <cstdlib>

#include "elastrata/errors.hpp"
#include "io/scene/scene_reader.hpp"
#include "io/text.hpp"
#include "support/scratch_folder.hpp"

namespace {

void check_message(const std::string& message) {
  if (elastrata::io::valid_utf8(message) != message) std::abort();
}

elastrata::io::Entry scene_naming(const elastrata::ScratchFolder& folder, const char* points,
                                  const char* pulse) {
  const std::string text = fmt::format(R"(particles = [{{ file = {0}, shape = "a" }}, {{ file = {0} }}]
                                          receivers.file = {0}
                                          array = {{ count = 1, width = 1, position = [0, 0], delays = "t.csv" }}
                                          time.duration = 1
                                          pulse = {{ kind = "sampled", file = {1} }})",
                                       points, pulse);
  return elastrata::io::Entry::parse(text, folder / "scene.toml", check_message);
}

template <typename Read>
void read_or_refuse(const Read& read) {
  try {
    read();
  } catch (const elastrata::InputError& error) {
    check_message(error.what());
  }
}

}  // namespace

// Any bytes are a table of particles, of points, of delays and of a pulse, however a scene names its columns,
// or get an InputError. That and every warning is valid UTF-8.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace elastrata;
  using namespace elastrata::io;
  static const ScratchFolder folder;
  static const std::array scenes{
      scene_naming(folder, "'t.csv'", "'t.csv'"),
      scene_naming(folder,
                   "{ path = 't.csv', columns = { x = 2, y = 1 }, units = { length = 'mm', y = -1 } }",
                   "{ path = 't.csv', columns.value = 3, units.time = 'us', ignore = 'a' }"),
      scene_naming(folder, "{ path = 't.csv', columns.z = 'a', frame = 0 }",
                   "{ path = 't.csv', columns = { time = 2, value = 1 } }")};
  folder.write("t.csv", {reinterpret_cast<const char*>(data), size});
  const Entry& tables = scenes.at(size % 5 % scenes.size());
  for (const int dimension : {2, 3}) {
    read_or_refuse([&] {
      for (const Point& point : read_points(tables["receivers"], "points", dimension)) {
        if (!is_usable_point(point, dimension)) std::abort();
      }
    });
    read_or_refuse([&] {
      const Shape oval{.name = "a",
                       .kind = dimension == 2 ? ShapeKind::ellipse : ShapeKind::ellipsoid,
                       .semi_axes = {2, 1, dimension - 2.0}};
      const Shape crack{
          .name = "b", .kind = ShapeKind::crack, .radius = dimension - 2.0, .length = 3.0 - dimension};
      Scene scene{.dimension = dimension, .shapes = {oval, crack}};
      read_particles(tables.tables("particles"), scene);
      for (const Particle& particle : scene.particles) {
        if (!is_usable_point(particle.position, dimension) || particle.shape >= std::ssize(scene.shapes) ||
            particle.line < 1 || !(particle.scale > 0))
          std::abort();
      }
    });
  }
  read_or_refuse([&] {
    if (read_array(tables["array"], 2).delays.empty()) std::abort();
  });
  read_or_refuse([&] {
    Scene scene;
    read_study(tables, scene);
    if (!(scene.time->pulse.step > 0) || scene.time->pulse.samples.empty()) std::abort();
  });
  return 0;
}
