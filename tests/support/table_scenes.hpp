#pragma once

#include <map>

#include "elastrata/io.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata {

/// Reads scenes that name the table t.csv. `keys` are those beside its path.
class TableScenes : public ::testing::Test {
 protected:
  Scene read(const std::string& scene) {
    warnings.clear();
    return read_scene(folder.write("s.toml", scene),
                      {.warn = [&](const std::string& message) { warnings.push_back(message); }});
  }

  Scene particles(const std::string& kind, const std::string& table, const std::string& keys = "") {
    const std::map<std::string, std::string> sizes{{"disk", "radius = 2"},
                                                   {"sphere", "radius = 2"},
                                                   {"ellipse", "semi_axes = [6, 3]"},
                                                   {"ellipsoid", "semi_axes = [3, 2, 1]"},
                                                   {"crack", "length = 3"}};
    return read(std::string("omega = 0.1\ndimension = ") +
                (kind == "sphere" || kind == "ellipsoid" ? "3" : "2") +
                "\nlayer = { vp = 2, vs = 1 }\nshape.a = { kind = '" + kind + "', " + sizes.at(kind) +
                (kind == "crack" ? "" : ", boundary = 'free'") +
                " }\nparticles = { shape = 'a', file = " + file(table, keys) + " }");
  }

  Pulse pulse(const std::string& table, const std::string& keys = "", const std::string& duration = "1e-5") {
    return read("dimension = 2\ntime.duration = " + duration +
                "\npulse = { kind = 'sampled', file = " + file(table, keys) + " }")
        .time.value()
        .pulse;
  }

  ScratchFolder folder;
  std::vector<std::string> warnings;  ///< Of the last scene.

 private:
  std::string file(const std::string& table, const std::string& keys) const {
    folder.write("t.csv", table);
    return keys.empty() ? "'t.csv'" : "{ path = 't.csv', " + keys + " }";
  }
};

}  // namespace elastrata
