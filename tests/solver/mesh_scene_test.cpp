#include <gtest/gtest.h>

#include "solver/scenes.hpp"
#include "support/meshes.hpp"

namespace elastrata::testing {
namespace {

/// Two copies of a shape under a free surface, at ks R = 1.2 or so.
Solution solve_buried_pair(const Shape& shape, double turn, double tolerance) {
  Scene scene{.dimension = 3, .omegas = {1.2}, .tolerance = tolerance};
  scene.layers = {{{.vacuum = true}}, {{.lambda = 2, .mu = 1}, 0}};
  scene.shapes = {shape};
  scene.particles = {{0, {0, 0, -2.5}, {turn, 0, 0}}, {0, {3.5, 0.5, -3}, {turn, 0, 0}}};
  scene.sources = {point_force({-2, 0.3, 0}, {0.3, 0, -1})};
  scene.receivers = {{2, 1, 0}, {5, -2, 0}, {0, 3, -4}};
  return Solver(scene).solve();
}

TEST(MeshScene, OfABallScattersAsTheSphereOfItsVolume) {
  // The volume of this polyhedron over that of the sphere through its vertices is 0.9763.
  const Solution ball = solve_buried_pair(ball_mesh(1, 3, Boundary::free), 0.7, 1e-2);
  const Solution sphere = solve_buried_pair(round_shape(3, std::cbrt(0.9763), Boundary::free), 0, 1e-5);
  EXPECT_TRUE(ball.report().converged);
  EXPECT_LT(true_error(ball.receivers(), sphere.receivers(), 1e-2), 5e-3);
}

TEST(MeshScene, OfATurnedBoxKeepsItsEstimateAgainstAFinerOne) {
  const Solution turned = solve_buried_pair(box_mesh({0.7, 0.5, 0.4}), pi / 2, 1e-2);
  const Solution finer = solve_buried_pair(box_mesh({0.5, 0.7, 0.4}), 0, 1e-3);
  EXPECT_TRUE(turned.report().converged);
  EXPECT_TRUE(finer.report().converged);
  EXPECT_LT(true_error(turned.receivers(), finer.receivers(), 1e-2), turned.report().estimated_error);
}

}  // namespace
}  // namespace elastrata::testing
