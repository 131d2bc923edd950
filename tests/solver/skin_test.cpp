#include "equation/preconditioner/skin.hpp"

#include <gmock/gmock.h>

#include "solver/scenes.hpp"

namespace elastrata::equation {
namespace {

using namespace testing;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr double side = 85;

/// Rigid disks that fill 10% of a square, and let no wave through.
Scene pinned_square() {
  Scene scene = two_solids(2, 1e-2);
  scene.shapes = {round_shape(2, 0.0955, Boundary::rigid)};
  scene.packs = {{0, 25000, {{0, -1 - side}, {side, -1}}, 0.15, 1}};
  scene.receivers = {{side / 2, 1}, {-1, -6}};
  scene.sources = {point_force(scene.receivers[0], {0, 1}), point_force(scene.receivers[1], {0, 1})};
  return scene;
}

double error_of_reciprocity(const Solution& solution) {
  const FieldArray& scattered = solution.receivers().scattered;
  return std::abs(scattered(0, 1, 1) / scattered(1, 0, 1) - 1.0);
}

TEST(Skin, DepthsRunFromTheEdgesAndFromSources) {
  const Setting setting(prepare(pinned_square()), {2 * pi});
  const Vector3 inside(20, -30, 0);
  constexpr double spacing = 0.54;
  const std::vector<float> depths =
      depths_in_cluster(setting, std::vector{point_force({inside.x(), inside.y()}, {0, 1})}, spacing);
  for (int particle = 0; particle < setting.particle_count(); ++particle) {
    const Vector3& at = setting.sites[particle].position;
    const double truth = std::min(
        {at.x(), side - at.x(), -1 - at.y(), at.y() + 1 + side, (at - inside).cwiseAbs().maxCoeff()});
    ASSERT_LE(depths[particle], truth + 3 * spacing);
    ASSERT_GT(depths[particle], truth - 7 * spacing);
  }
}

TEST(Skin, OnlyHeldParticlesBelowTheirCutOffScreen) {
  Scene scene = pinned_square();
  scene.packs[0].count = 20;
  const auto length_at = [&](double omega) {
    return screening_length(Setting(prepare(scene), {omega}), 0.54);
  };
  EXPECT_LT(length_at(1), length_at(2 * pi));
  EXPECT_LT(length_at(2 * pi), 0.54);
  EXPECT_EQ(length_at(6 * pi), HUGE_VAL);
  scene.shapes[0].boundary = Boundary::elastic;
  EXPECT_EQ(length_at(1), HUGE_VAL);
}

// The factors were made before anything was known of the force within, so they must give way to whole ones.
TEST(Skin, ServesAnOpaqueClusterUntilWavesComeWithin) {
  Scene scene = pinned_square();
  Solver solver(scene);
  const Solution by_skin = solver.solve();
  EXPECT_THAT(by_skin.report().strategy, HasSubstr("skin"));
  EXPECT_TRUE(by_skin.report().converged);
  EXPECT_LT(by_skin.report().iterations, 20);
  EXPECT_LT(error_of_reciprocity(by_skin), scene.tolerance);

  const Setting setting(prepare(scene), {2 * pi});
  const auto is_in_a_gap = [&](const Point& point) {
    return std::ranges::all_of(setting.sites, [&](const Site& site) {
      return std::hypot(site.position.x() - point[0], site.position.y() - point[1]) > 4 * site.radius;
    });
  };
  Point gap{side / 2, -side / 2};
  while (!is_in_a_gap(gap)) gap[0] += 0.05;
  const Solution whole = solver.solve({scene.sources[0], scene.sources[1], point_force(gap, {0, 1})});
  EXPECT_THAT(whole.report().strategy, Not(HasSubstr("skin")));
  for (std::size_t source = 0; source < 2; ++source) {
    EXPECT_LT(distance(by_skin.receivers().scattered, whole.receivers().scattered, source),
              scene.tolerance * of_source(whole.receivers().scattered, source).norm());
  }
}

}  // namespace
}  // namespace elastrata::equation
