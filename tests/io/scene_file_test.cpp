#include <cmath>
#include <locale>

#include "elastrata/io.hpp"
#include "io/results/result_tables.hpp"
#include "io/scene/scene_writer.hpp"
#include "numerics/types.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::io {
namespace {

const std::string every_key = ELASTRATA_SOURCE_DIR "/tests/fuzz/seeds/scene/every-key-";

const std::string plain_scene = R"(dimension = 2
omega = 0.001
[[layer]]
lambda = 1
mu = 2
[shape.grain]
kind = "disk"
radius = 0.5
boundary = "free"
[[particles]]
shape = "grain"
positions = [[0, -3],
             [2, -3]]
)";

class SceneFileTest : public ::testing::Test {
 protected:
  Scene read_changed(const std::string& from, const std::string& to) const {
    std::string text = plain_scene;
    return prepare(read_scene(folder.write("s.toml", text.replace(text.find(from), from.size(), to))));
  }
  ::testing::AssertionResult refuses_edit(const std::string& from, const std::string& to,
                                          std::initializer_list<std::string> phrases) const {
    return refuses([&] { read_changed(from, to); }, phrases);
  }
  /// Every number of the scene once its packs are placed.
  std::string fingerprint(const Scene& given) const {
    const Scene scene = prepare(given);
    write_particle_table(scene, folder / "fingerprint.csv");
    return scene_settings_toml(scene) + folder.read("fingerprint.csv");
  }

  ScratchFolder folder;
};

TEST_F(SceneFileTest, ReadsEveryKey) {
  const Scene scene = read_scene(every_key + "2d.toml");
  EXPECT_THAT(scene.omegas, ::testing::ElementsAre(2 * pi, 5 * pi));
  EXPECT_EQ(scene.order, 7);
  EXPECT_EQ(scene.layers[0].material.lambda, 2.25);
  EXPECT_DOUBLE_EQ(scene.layers[1].material.mu, 3.6);
  EXPECT_DOUBLE_EQ(scene.layers[1].material.lambda, 3.6);
  EXPECT_EQ(scene.layers[1].material.qs, 40);
  EXPECT_EQ(scene.shapes[0].name, "z");
  EXPECT_EQ(scene.shapes[0].material.lambda, 7);
  EXPECT_EQ(scene.particles[1].shape, 1);
  EXPECT_EQ(scene.particles[1].angles[0], 1);
  EXPECT_EQ(scene.particles[1].scale, 1.5);
  EXPECT_DOUBLE_EQ(scene.packs[0].scale.max, std::exp(0.9));
  EXPECT_EQ(scene.packs[1].gap, 0.1);
  EXPECT_EQ(scene.sources[1].strength, 3);
  EXPECT_EQ(scene.sources[2].moment[1], (Point{2, 3, 0}));
  EXPECT_EQ(scene.sources[3].radius, 0.25);
  EXPECT_EQ(scene.grids[0].count, (std::array<std::int64_t, 3>{3, 2, 1}));
  EXPECT_NEAR(scene.outputs.far_field_directions.at(1)[0], -std::sqrt(0.5), 1e-15);
  EXPECT_TRUE(scene.outputs.stress);
}

TEST_F(SceneFileTest, WritesScenesThatReadBackExactly) {
  for (const char* name : {"2d.toml", "3d.toml"}) {
    for (const Scene& scene : {read_scene(every_key + name), prepare(read_scene(every_key + name))}) {
      write_scene(scene, folder / "copy.toml");
      const Scene copy = read_scene(folder / "copy.toml");
      EXPECT_EQ(fingerprint(copy), fingerprint(scene));
      EXPECT_EQ(copy.receivers, scene.receivers);
      EXPECT_EQ(copy.mirror.points, scene.mirror.points);
      EXPECT_EQ(copy.outputs.far_field_directions, scene.outputs.far_field_directions);
      EXPECT_EQ(copy.sources[0].direction, scene.sources[0].direction);
      EXPECT_EQ(copy.shapes[2].triangles, scene.shapes[2].triangles);
    }
  }
}

TEST_F(SceneFileTest, WritesLongListsAsTables) {
  Scene scene = read_changed("", "");
  scene.shapes[0].name.clear();
  for (int i = 0; i < 21'000; ++i) {
    scene.particles.push_back({0, {i * pi, 0, 0}, {i / 7.0, 0, 0}});
    scene.receivers.push_back({i / 3.0, 1e-300, 0});
  }
  write_scene(scene, folder / "long.toml");
  EXPECT_LT(folder.read("long.toml").size(), 1000U);
  const Scene copy = read_scene(folder / "long.toml");
  EXPECT_TRUE(fingerprint(copy) == fingerprint(scene));
  EXPECT_TRUE(copy.receivers == scene.receivers);
}

TEST_F(SceneFileTest, PicksRowsByTheirShape) {
  folder.write("p.csv", "x,y,shape,scale\n0,0,grain,2\n5,0,other,1\n");
  const Scene scene =
      read_changed("positions = [[0, -3],\n             [2, -3]]", "file = '.\\p.csv'\nscale = 1.5");
  ASSERT_EQ(scene.particles.size(), 1U);
  EXPECT_EQ(scene.particles[0].scale, 3);
}

TEST_F(SceneFileTest, TakesNumbersAndSpacesAsPeopleTypeThem) {
  for (const char* line : {"omega = 1D-3", "omega = .001 # d\xE9j\xE0 \x01\r", "omega\xC2\xA0=\t+1.E-03",
                           "omega = [1_0e-4,\r]"}) {
    EXPECT_THAT(read_changed("omega = 0.001", line).omegas, ::testing::ElementsAre(0.001)) << line;
  }
  EXPECT_EQ(read_changed("dimension = 2", "\uFEFFdimension = 2.0").dimension, 2);
}

TEST_F(SceneFileTest, TakesWholeNumbersInEveryBase) {
  for (const std::string number : {"0x1D", "0x00_1d", "0o35", "0b1_1101"})
    EXPECT_THAT(read_changed("0.001", number).omegas, ::testing::ElementsAre(29)) << number;
  for (const std::string number : {"0x", "0x-1", "0b12", "0xg"})
    EXPECT_TRUE(refuses_edit("0.001", number, {"s.toml:2", number}));
  EXPECT_TRUE(refuses_edit("0.001", "0x8000000000000000", {"s.toml:2", "too large"}));
}

TEST_F(SceneFileTest, IgnoresTheLocale) {
  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\1"; }
  };
  const std::string expected = fingerprint(read_scene(every_key + "2d.toml"));
  const std::locale previous = std::locale::global({std::locale::classic(), new DecimalComma});
  const std::string found = fingerprint(read_scene(every_key + "2d.toml"));
  std::locale::global(previous);
  EXPECT_EQ(found, expected);
}

TEST_F(SceneFileTest, NamesTheLineTheValueAndWhatIsRight) {
  EXPECT_TRUE(refuses_edit("radius", "raduis", {"s.toml:8", "\"raduis\"", "did you mean \"radius\""}));
  EXPECT_TRUE(refuses_edit("kind", "Kind", {"s.toml:7", "did you mean \"kind\""}));
  EXPECT_TRUE(refuses_edit("[[layer]]", "[[layers]]", {"s.toml:3", "did you mean \"layer\""}));
  EXPECT_TRUE(refuses_edit("\"disk\"", "\"disc\"", {"s.toml:7", "did you mean \"disk\""}));
  EXPECT_TRUE(
      refuses_edit("\"grain\"", "\"pebble\"", {"s.toml:11", "unknown shape \"pebble\"", "\"grain\""}));
  EXPECT_TRUE(refuses_edit("0.5", "nan", {"s.toml:8", "radius is nan", "finite"}));
  EXPECT_TRUE(refuses_edit("0.5", "-0.5", {"s.toml:8", "-0.5", "positive"}));
  EXPECT_TRUE(refuses_edit("0.5", "\"0.5\"", {"s.toml:8", "without quotes"}));
  EXPECT_TRUE(refuses_edit("0.5", "0,5", {"s.toml:8", "decimals take a point"}));
  EXPECT_TRUE(refuses_edit("0.5", "5mm", {"s.toml:8", "\"5mm\"", "no unit"}));
  EXPECT_TRUE(refuses_edit("[2, -3]", "[2, -3, 1]", {"s.toml:13", "list of 3", "2D"}));
  EXPECT_TRUE(refuses_edit("[2, -3]", "[0.5, -3]", {"s.toml:13", "s.toml:12", "overlaps"}));
  EXPECT_TRUE(refuses_edit("mu = 2", "vs = 2", {"s.toml:5", "goes with \"mu\""}));
  EXPECT_TRUE(refuses_edit("mu = 2", "mu = 2\nmu = 3", {"s.toml:6"}));
  EXPECT_TRUE(refuses_edit("mu = 2", "mu = 2\ntop = 0", {"s.toml:6", "vacuum = true"}));
  EXPECT_TRUE(refuses_edit("omega", "frequency = 1\nomega", {"keep one"}));
  EXPECT_TRUE(refuses_edit("\"grain\"", "\"gr\xE4in\"", {"s.toml:11", "UTF-8"}));
  EXPECT_TRUE(
      refuses_edit("[[layer]]", "[receivers]\nfile = \"none.csv\"\n[[layer]]", {"s.toml:4", "none.csv"}));
  EXPECT_TRUE(refuses_edit("[[layer]]", "[[[layer]]", {"s.toml:3", "heading"}));
}

TEST_F(SceneFileTest, RefusesFilesBeyondTheLimits) {
  std::string dotted = "a";
  for (int i = 0; i < 100'000; ++i) dotted += " .\"a\"";
  EXPECT_TRUE(refuses_edit("omega", dotted, {"s.toml:2", "nested"}));
  EXPECT_TRUE(refuses_edit("0.001", std::string(100'000, '['), {"s.toml:2", "nested"}));
  resize_file(folder.write("huge.toml", ""), std::uintmax_t{1} << 30);
  EXPECT_TRUE(refuses([&] { read_scene(folder / "huge.toml"); }, {"limit"}));
  EXPECT_TRUE(refuses([&] { read_scene(folder.path()); }, {"folder"}));
}

}  // namespace
}  // namespace elastrata::io
