#include <fmt/format.h>
#include <gmock/gmock.h>

#include "command/run_command.hpp"
#include "elastrata/io.hpp"
#include "support/scratch_folder.hpp"

// Scenes at the edge of the range of numbers, and points without a value.
namespace elastrata::cli {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

const std::string ground = R"(
dimension = 2
omega = 3
layer = [{ vacuum = true }, { top = 0, vp = 2, vs = 1 }]
)";

class Range : public ::testing::Test {
 protected:
  Outcome solve_file(const std::string& file) const {
    return run_command({"solve", file, "--out", folder / "out", "--no-cache"});
  }
  Outcome solve(const std::string& scene) const { return solve_file(folder.write("scene.toml", scene)); }
  Field solved(const std::string& scene) const {
    const Outcome outcome = solve(scene);
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    return load_solution(folder / "out").receivers();
  }

  ScratchFolder folder;
};

TEST_F(Range, ScenesWithNoAnswerAreRefusedByBothCommands) {
  for (const auto& [name, advice] : {std::pair{"map-coordinates-cavity", "move the origin"},
                                     {"map-coordinates-plane-wave", "move the origin"},
                                     {"near-static-slab-hangs", "the frequency is too low"},
                                     {"receivers-all-in-vacuum", "y points up"}}) {
    const std::string file = case_file(fmt::format("faults/{}.toml", name));
    for (const Outcome& outcome : {solve_file(file), run_command({"check", file})}) {
      EXPECT_EQ(outcome.status, 2) << name;
      EXPECT_THAT(outcome.errors, HasSubstr(advice));
    }
  }
}

TEST_F(Range, CavitiesUnderAStaticLoadBlameTheFrequency) {
  const Outcome outcome = solve_file(case_file("faults/near-static-cavities.toml"));
  EXPECT_GE(outcome.status, 2);
  EXPECT_THAT(outcome.errors, HasSubstr("the frequency is too low"));
}

TEST_F(Range, APlateHasNoFarField) {
  const Outcome outcome = solve(R"(
dimension = 2
omega = 3
layer = [{ vacuum = true }, { top = 0, vp = 2, vs = 1 }, { top = -1, vacuum = true }]
source = [{ kind = "force", position = [0, 0], force = [0, 1] }]
far_field.directions = [[1, 1], [1, 0], [0, -1]])");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.errors, HasSubstr("only a half-space has a far field"));
}

TEST_F(Range, TheSummaryAndTheReportCountUndefinedPoints) {
  const Outcome outcome = solve(ground + R"(
output.stress = true
shape.void = { kind = "disk", radius = 0.3, boundary = "free" }
shape.pin = { kind = "disk", radius = 0.3, boundary = "rigid" }
particles = [{ shape = "void", positions = [[0, -1]] }, { shape = "pin", positions = [[1, -1]] }]
source = [{ kind = "force", position = [-1, 0], force = [0, 1] }]
receivers.points = [[2, 0], [2, 0.1], [3, 1], [0, -1], [1, -1], [-1, 0]]
far_field.directions = [[1, 1], [0, -1]])");
  ASSERT_EQ(outcome.status, 0) << outcome.errors;
  EXPECT_THAT(outcome.output,
              AllOf(HasSubstr("2 points in the vacuum"), HasSubstr("1 point inside a cavity"),
                    HasSubstr("1 point at a point source"), HasSubstr("1 direction into the vacuum")));
  const std::map<std::string, std::int64_t> counts{
      {"vacuum", 2}, {"cavity", 1}, {"source", 1}, {"stress_in_rigid", 1}, {"far_field", 1}};
  EXPECT_EQ(load_solution(folder / "out").report().undefined_points, counts);
}

TEST_F(Range, ASourceThatRoundingLeftAboveTheGroundIsOnIt) {
  const auto heard = [&](double height) {
    return solved(ground + fmt::format("source = [{{ kind = 'force', position = [0, {}], force = [0, 1] }}]\n"
                                       "receivers.points = [[2, 0]]",
                                       height))
        .total.values;
  };
  EXPECT_EQ(heard(0.1 + 0.2 - 0.3), heard(0));
}

TEST_F(Range, AReceiverThatRoundingLeftInACavityIsOnItsWall) {
  for (const char* shape : {"kind = 'disk', radius = 0.5", "kind = 'ellipse', semi_axes = [0.5, 0.3]"}) {
    const Field field = solved(ground + fmt::format(R"(
tolerance = 1e-4
output.stress = true
shape.void = {{ {}, boundary = "free" }}
particles = [{{ shape = "void", positions = [[0, -2]] }}]
source = [{{ kind = "force", position = [2, 0], force = [1, 0] }}]
receivers.points = [[0.5, -2], [0.4999999999, -2]])",
                                                    shape));
    EXPECT_LT(std::abs(field.total(0, 1, 0) / field.total(0, 0, 0) - 1.0), 1e-6);
    EXPECT_LT(std::abs(field.total_stress(0, 1, 1) / field.total_stress(0, 0, 1) - 1.0), 1e-6);
  }
}

TEST_F(Range, AnExplosionOnACornerIsRefused) {
  const Outcome outcome = solve(ground + R"(
shape.wedge = { kind = "polygon", vertices = [[0.5, 0], [-0.3, 0.3], [-0.3, -0.3]], boundary = "free" }
particles = [{ shape = "wedge", positions = [[0, -1]] }]
source = [{ kind = "explosion", position = [0.5, -1] }]
receivers.points = [[2, 0]])");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.errors, AllOf(HasSubstr("source 0"), HasSubstr("on a corner")));
}

TEST_F(Range, NothingHasAValueAtASourceOnABoundary) {
  for (const char* shape : {"kind = 'disk', radius = 0.5", "kind = 'ellipse', semi_axes = [0.5, 0.3]"}) {
    const Field field = solved(ground + fmt::format(R"(
shape.void = {{ {}, boundary = "free" }}
particles = [{{ shape = "void", positions = [[0, -1]] }}]
source = [{{ kind = "force", position = [0.5, -1], force = [1, 0] }}, {{ kind = "force", position = [2, 0], force = [1, 0] }}]
receivers.points = [[0.5, -1], [2, 0]])",
                                                    shape));
    EXPECT_TRUE(std::isnan(field.scattered(0, 0, 0).real()));
    EXPECT_FALSE(std::isnan(field.scattered(1, 1, 0).real()));
    EXPECT_LT(std::abs(field.total(0, 1, 0) / field.total(1, 0, 0) - 1.0), 1e-5);
  }
}

// At a distance d above the cut-off of a plate's first shear mode, its part of the field is c / sqrt(d).
TEST_F(Range, BesideAResonanceTheFieldIsRightOrSaysWhyNot) {
  const auto plate = [](double detuning) {
    return fmt::format(R"(
dimension = 2
frequency = {}
layer = [{{ vacuum = true }}, {{ top = 0, vp = 2, vs = 1 }}, {{ top = -1, vacuum = true }}]
source = [{{ kind = "force", position = [0, 0], force = [1, 0] }}]
receivers.points = [[4, 0]])",
                       0.5 * (1 + detuning));
  };
  const auto heard = [&](double detuning) { return solved(plate(detuning)).total(0, 0, 0).imag(); };
  EXPECT_NEAR(heard(0x1p-26) / heard(0x1p-24), 2, 1e-3);
  for (const double nearer : {0x1p-38, 0x1p-48, 0.0}) {
    const Outcome outcome = solve(plate(nearer));
    EXPECT_GE(outcome.status, 2);
    EXPECT_THAT(outcome.errors, HasSubstr("resonate"));
  }
}

// Along the way from the origin the wave grows or shrinks by about 1e250, and the scene feels nothing else.
TEST_F(Range, MapCoordinatesChangeALossyPlaneWaveByOneFactor) {
  const Complex wavenumber = 1.5 / std::sqrt(Complex(1, -0.05));
  for (const char* shape :
       {"kind = 'disk', radius = 0.4", "kind = 'star', radius = 0.4, amplitude = 0.05, arms = 3"}) {
    for (const char* method : {"multipole", "direct"}) {
      const auto at = [&](double easting) {
        return solved(fmt::format(R"(
dimension = 2
omega = 3
method = "{2}"
layer = [{{ vp = 2, vs = 1, qp = 20, qs = 20 }}, {{ top = 0, vp = 3, vs = 1.6 }}]
shape.void = {{ {1}, boundary = "free" }}
particles = [{{ shape = "void", positions = [[{0}, -1]] }}]
source = [{{ kind = "plane", direction = [0.6, -0.8], p = 1 }}]
receivers.points = [[{0}, 0], [{0}, -1.5]])",
                                  easting, shape, method))
            .scattered;
      };
      const FieldArray near = at(0);
      for (const double easting : {-25000.0, 25000.0}) {
        const FieldArray far = at(easting);
        const Complex factor = std::exp(Complex(0, 0.6 * easting) * wavenumber);
        for (const std::size_t point : {0, 1})
          EXPECT_LT(std::abs(far(0, point, 1) / factor / near(0, point, 1) - 1.0), 1e-5)
              << shape << method << easting;
      }
    }
  }
}

}  // namespace
}  // namespace elastrata::cli
