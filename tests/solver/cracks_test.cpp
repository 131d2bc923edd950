#include "elastrata/io.hpp"
#include "solver/scenes.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"
#include "support/toml_scene.hpp"

namespace elastrata::testing {
namespace {

const Material rock{.lambda = 3, .mu = 2};
constexpr double rock_poisson = 0.3;
constexpr double slow = 1e-3;

/// A crack of half-length or radius 1 under a wave so long that it is a static load.
Scene loaded_crack(int dimension, Source wave, Motion motion = Motion::elastic) {
  Scene scene{
      .dimension = dimension, .omegas = {slow}, .tolerance = 1e-5, .layers = {{rock}}, .motion = motion};
  add_particle(scene, {.kind = ShapeKind::crack, .radius = dimension - 2.0, .length = 2 * (3.0 - dimension)},
               {});
  wave.kind = SourceKind::plane;
  wave.direction = place(dimension, 0, 1);
  scene.sources = {wave};
  scene.receivers = {place(dimension, 0.6, 1e-9), place(dimension, 0.6, -1e-9)};
  return scene;
}

/// Of a wave of unit amplitude, on the crack's plane.
Complex load_of(double modulus) { return imaginary_unit * slow * std::sqrt(modulus); }

Complex opening(const Solution& solution, int component) {
  return solution.receivers().total(0, 0, component) - solution.receivers().total(0, 1, component);
}

void expect_near(Complex found, Complex truth) {
  EXPECT_LT(std::abs(found / truth - 1.0), 3e-5) << found << " for " << truth;
}

TEST(Crack, ASlitHasTheStaticOpeningAndIntensityInEachMode) {
  const Solution pulled = solved(loaded_crack(2, {.p = 1}));
  const Solution sheared = solved(loaded_crack(2, {.sv = -1}));
  const Solution torn = solved(loaded_crack(2, {.sh = 1}, Motion::sh));
  const Complex tension = load_of(rock.lambda + 2 * rock.mu);
  const Complex shear = load_of(rock.mu);
  expect_near(opening(pulled, 1), 2 * (1 - rock_poisson) * 0.8 * tension / rock.mu);
  expect_near(opening(sheared, 0), 2 * (1 - rock_poisson) * 0.8 * shear / rock.mu);
  expect_near(opening(torn, 0), 2 * 0.8 * shear / rock.mu);
  for (const std::size_t tip : {0, 1}) {
    expect_near(pulled.stress_intensity().total(0, tip, 0), std::sqrt(pi) * tension);
    expect_near(sheared.stress_intensity().total(0, tip, 1), std::sqrt(pi) * shear);
    expect_near(torn.stress_intensity().total(0, tip, 2), (tip == 1 ? 1 : -1) * std::sqrt(pi) * shear);
  }
}

// Sneddon 1946, and for shear Kassir and Sih 1966.
TEST(Crack, APennyHasTheStaticOpeningAndIntensityRoundItsEdge) {
  const Solution pulled = solved(loaded_crack(3, {.p = 1}));
  const Solution sheared = solved(loaded_crack(3, {.sv = -1}));
  const Complex tension = load_of(rock.lambda + 2 * rock.mu);
  const Complex shear = 4 / std::sqrt(pi) / (2 - rock_poisson) * load_of(rock.mu);
  expect_near(opening(pulled, 2), 4 / pi * (1 - rock_poisson) * 0.8 * tension / rock.mu);
  const std::vector<CrackTip> tips = crack_tips(pulled.scene());
  for (const std::size_t tip : {1, 6, 11}) {
    expect_near(pulled.stress_intensity().total(0, tip, 0), 2 / std::sqrt(pi) * tension);
    expect_near(sheared.stress_intensity().total(0, tip, 1), tips[tip].position[0] * shear);
    expect_near(sheared.stress_intensity().total(0, tip, 2),
                (1 - rock_poisson) * tips[tip].position[1] * shear);
  }
}

// By its image, an edge crack under SH waves is half of a slit that is twice as long.
TEST(Crack, OneThatBreaksTheSurfaceIsHalfOfItsImageUnderShWaves) {
  Scene half{.dimension = 2,
             .omegas = {3},
             .tolerance = 1e-7,
             .layers = {{{.vacuum = true}}, {rock, 0}},
             .motion = Motion::sh};
  add_particle(half, {.kind = ShapeKind::crack, .length = 2}, {}, pi / 2);
  half.sources = {point_force({-2, 0}, {0, 0, 1})};
  half.receivers = {{0.1, 0}, {1, -2}, {-0.01, -0.5}};
  Scene whole = half;
  whole.layers = {{rock}};
  whole.sources[0].force[2] = 2;
  const Solution found = solved(half);
  const Solution truth = solved(whole);
  EXPECT_LT(true_error(found.receivers(), truth.receivers(), 1e-7), 2e-7);
  EXPECT_LT(std::abs(found.stress_intensity().total(0, 0, 2) / truth.stress_intensity().total(0, 0, 2) - 1.0),
            2e-7);
  EXPECT_FALSE(is_finite(found.stress_intensity().total(0, 1, 2)));
}

TEST(Crack, IsTheSameInAcrossAndBesideAnInterfaceThatChangesNothing) {
  Scene scene{.dimension = 2, .omegas = {3}, .tolerance = 1e-4, .layers = {{rock}}};
  scene.sources = {point_force({-2, 1}, {0.6, 0.8})};
  scene.receivers = {{2, 0}, {0.2, -0.5}, {-0.3, 0.4}};
  add_particle(scene, {.kind = ShapeKind::crack, .length = 1.4}, {});
  for (const auto& [angle, height] : {std::pair(0.0, 0.0), {1.0, 0.2}, {0.0, 0.02}}) {
    scene.particles[0].angles[0] = angle;
    Scene cut = scene;
    cut.layers.push_back({rock, height});
    EXPECT_LT(true_error(solved(cut).receivers(), solved(scene).receivers(), 1e-4), 2e-4)
        << angle << " at " << height;
  }
}

TEST(Crack, ComesBackFromAResultFileWithItsFactorsAndFields) {
  Scene scene = two_solids(2, 1e-4);
  add_particle(scene, {.kind = ShapeKind::crack, .vertices = {{-0.4, 0.1}, {0, -0.2}, {0.3, -0.6}}}, {});
  add_particle(scene, round_shape(2, 0.1, Boundary::rigid), {0.4, -0.2});
  scene.sources = {point_force({-2, 1}, {0.6, 0.8})};
  scene.receivers = {{1, -1}, {0.1, -0.1}};
  const Solution solution = solved(scene);
  const ScratchFolder folder;
  write_results(solution, folder.path());
  const Solution loaded = load_solution(folder.path() / "result.h5");
  EXPECT_EQ(loaded.stress_intensity().total.values, solution.stress_intensity().total.values);
  EXPECT_LT(true_error(loaded.evaluate(scene.receivers), solution.receivers(), 1e-4), 1e-8);
}

TEST(Crack, IsRefusedWhereItMeetsAnotherOrLiesInNoSolid) {
  Scene scene = loaded_crack(2, {.p = 1});
  scene.particles.push_back({0, {0.5, 0.2}, {1, 0, 0}});
  EXPECT_TRUE(refuses([&] { prepare(scene); }, {"particle 0", "particle 1"}));
  scene = loaded_crack(2, {.p = 1});
  scene.layers[0].material.mu = 0;
  EXPECT_TRUE(refuses([&] { prepare(scene); }, {"solid"}));
  scene = loaded_crack(3, {.p = 1});
  EXPECT_TRUE(refuses([&] { Solver(scene).scattering_matrix(0, 0, 4); }, {"no scattering matrix"}));
  scene.layers.push_back({rock, 0.1});
  scene.particles[0].angles = {0, std::asin(0.1), 0};
  EXPECT_TRUE(refuses([&] { prepare(scene); }, {"particle 0", "just touches the interface"}));
  scene.particles[0].angles = {0, 1, 0};
  scene.shapes[0] = {.kind = ShapeKind::ellipsoid, .boundary = Boundary::free, .semi_axes = {1, 1, 0.3}};
  EXPECT_TRUE(refuses([&] { prepare(scene); }, {"crosses the interface", "about the vertical"}));
}

}  // namespace
}  // namespace elastrata::testing
