#pragma once

#include <string>

#include "elastrata/io.hpp"
#include "elastrata/studies.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::io {

inline Scene scene_from(const std::string& toml) {
  return read_scene(ScratchFolder().write("scene.toml", toml));
}

/// Keys such as the frequency, and then a few cavities at random in free space.
inline std::string cavities_toml(const std::string& keys, int count = 3) {
  return "dimension = 2\n" + keys + R"(
    layer = [{ vp = 2, vs = 1 }]
    shape.hole = { kind = "disk", radius = 0.25, boundary = "free" }
    source = [{ kind = "force", position = [0, 3], force = [0.3, 1] }]
    receivers.points = [[0, -2.5], [2.5, 0.5]]
    [[particles]]
    shape = "hole"
    pack = { box = [[-2, -2], [2, 2]], gap = 0.3, seed = 7, count = )" +
         std::to_string(count) + " }\n";
}

/// Keeps warnings out of the test's output.
inline Options one_thread(std::string* warnings = nullptr) {
  return {.threads = 1, .warn = [warnings](const std::string& message) {
            if (warnings != nullptr) *warnings += message + '\n';
          }};
}

}  // namespace elastrata::io
