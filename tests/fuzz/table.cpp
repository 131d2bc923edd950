#include <cstdint>
#include <cstdlib>

#include "elastrata/errors.hpp"
#include "io/scene_reader.hpp"
#include "io/text.hpp"
#include "support/scratch_folder.hpp"

// Any bytes are a table of particles, or get an InputError in valid UTF-8.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace elastrata;
  static const ScratchFolder folder;
  const Entry groups = Entry::parse(R"(particles = [{ file = "t.csv", shape = "a" }, { file = "t.csv" }])",
                                    folder / "scene.toml");
  folder.write("t.csv", {reinterpret_cast<const char*>(data), size});
  for (const int dimension : {2, 3}) {
    try {
      Scene scene{.dimension = dimension, .shapes = {{.name = "a"}, {.name = "b"}}};
      read_particles(groups.tables("particles"), scene);
      for (const Particle& particle : scene.particles) {
        if (!is_usable_point(particle.position, dimension) || particle.shape > 1 || particle.line < 1)
          std::abort();
      }
    } catch (const InputError& error) {
      if (valid_utf8(error.what()) != error.what()) std::abort();
    }
  }
  return 0;
}
