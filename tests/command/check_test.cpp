#include <fmt/format.h>
#include <gmock/gmock.h>

#include "command/run_command.hpp"
#include "numerics/types.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::cli {
namespace {

class CheckAndSolve : public ::testing::Test {
 protected:
  Outcome check(const std::string& scene) const {
    return run_command({"check", folder.write("s.toml", scene), "--quiet", "--no-cache"});
  }
  void expect_same_refusal(const std::string& scene, const std::string& phrase) const {
    const Outcome checked = check(scene);
    const Outcome solved =
        run_command({"solve", folder / "s.toml", "--out", folder / "out", "--quiet", "--no-cache"});
    EXPECT_EQ(checked.status, 2) << scene;
    EXPECT_EQ(solved.status, 2);
    EXPECT_THAT(checked.errors, ::testing::HasSubstr(phrase));
    EXPECT_THAT(solved.errors, ::testing::EndsWith(checked.errors));
  }

  static std::string polygon(int corners) {
    std::string vertices;
    for (int k = 0; k < corners; ++k) {
      const Complex corner = std::polar(1 + 0.05 * (k % 2), 2 * pi * k / corners);
      vertices += fmt::format("[{}, {}], ", corner.real(), corner.imag());
    }
    return "{ kind = 'polygon', boundary = 'free', vertices = [" + vertices + "] }\n";
  }

  const std::string planar =
      "dimension = 2\ntolerance = 1e-3\nlayer = { vp = 2, vs = 1 }\nreceivers.points = [[9, 1]]\n"
      "source = { kind = 'force', position = [-9, 0], force = [0, 1] }\n";
  const std::string spatial =
      "dimension = 3\ntolerance = 1e-2\nlayer = { vp = 2, vs = 1 }\nreceivers.points = [[99, 1, 0]]\n"
      "source = { kind = 'plane', direction = [0, 0, 1], p = 1 }\n";
  const std::string one_in_2d = "particles = { shape = 'a', positions = [[0, 0]] }\n";
  const std::string one_in_3d = "particles = { shape = 'a', positions = [[0, 0, 0]] }\n";
  ScratchFolder folder;
};

TEST_F(CheckAndSolve, RefusePolygonsWithTooManyCorners) {
  for (const char* study : {"omega = 1\n", "omega = [1, 2]\n",
                            "time.duration = 30\npulse = { kind = 'ricker', frequency = 0.2 }\n"})
    expect_same_refusal(planar + study + one_in_2d + "shape.a = " + polygon(400), "400 corners");
  expect_same_refusal(planar + "omega = 1\n" + one_in_2d + "shape.b = " + polygon(400) +
                          "shape.a = { kind = 'disk', radius = 2, boundary = 'elastic', material = { vp = 3, "
                          "vs = 2 }, core = 'b' }",
                      "shape 'b': 400 corners");
}

TEST_F(CheckAndSolve, RefuseEllipsoidsBeyondTheirLimits) {
  const std::string shape = "shape.a = { kind = 'ellipsoid', boundary = 'free', semi_axes = ";
  expect_same_refusal(spatial + "omega = 1\n" + one_in_3d + shape + "[1, 1, 0.01] }",
                      "100 times the shortest");
  expect_same_refusal(spatial + "omega = [45, 50]\n" + one_in_3d + shape + "[1, 0.8, 0.7] }", "14.32 of its");
}

TEST_F(CheckAndSolve, RefuseScenesWithNoSource) {
  const std::string scene = "dimension = 2\nomega = 1\nlayer = { vp = 2, vs = 1 }\n";
  expect_same_refusal(scene, "no [[source]]");
  const Outcome for_imaging = check(scene + "mirror.points = [[0, 0], [1, 0]]");
  EXPECT_EQ(for_imaging.status, 0);
  EXPECT_THAT(for_imaging.errors, ::testing::HasSubstr("solve will refuse"));
}

TEST_F(CheckAndSolve, AgreeOnWhichFrequenciesAreTooLow) {
  expect_same_refusal(planar + "omega = [2e-12, 1e-12, 3e-12]", "omega = 2e-12");
  const Outcome partly = check(planar + "omega = [1, 1e-12]");
  EXPECT_EQ(partly.status, 0);
  EXPECT_THAT(partly.errors, ::testing::HasSubstr("omega = 1e-12 will fail"));
}

TEST_F(CheckAndSolve, LeaveTheCornersOfAShapeThatNoParticleHas) {
  EXPECT_EQ(check(planar + "omega = 1\nshape.a = " + polygon(400)).status, 0);
}

}  // namespace
}  // namespace elastrata::cli
