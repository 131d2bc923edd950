#include <utility>

#include "model/shape_geometry.hpp"
#include "solver/scenes.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"
#include "support/toml_scene.hpp"

namespace elastrata::testing {
namespace {

const Material mortar{.lambda = 1.3, .mu = 1};

Scene scene_in(const Material& host) {
  Scene scene{.dimension = 3, .omegas = {1.2}, .tolerance = 1e-2, .layers = {{host}}};
  scene.sources = {{.kind = SourceKind::plane, .direction = {0.5, 0.2, -0.8}, .p = 1},
                   {.kind = SourceKind::explosion, .position = {0.1, 1.5, 0.2}}};
  scene.receivers = {{3, 0, 0.4}, {-2, 2, 0}, {0, -1.5, -1}};
  return scene;
}

/// As one mesh its particles have a scattering matrix, and meet through the singular integrals of that.
Scene as_one_mesh(Scene scene) {
  const Shape part = scene.shapes[0];
  Shape& whole = scene.shapes[0];
  whole.vertices.clear();
  whole.triangles.clear();
  for (const Particle& particle : std::exchange(scene.particles, {{0, {}}})) {
    const auto first = static_cast<int>(whole.vertices.size());
    for (const Point& vertex : part.vertices)
      whole.vertices.push_back(to_point(model::orientation(3, particle.angles) * to_vector(vertex) +
                                        to_vector(particle.position)));
    for (const auto& [a, b, c] : part.triangles) whole.triangles.push_back({first + a, first + b, first + c});
  }
  return scene;
}

TEST(CloseMeshes, TwoRigidBoxesAreAsOneMeshOfBoth) {
  Scene apart = scene_in(mortar);
  apart.shapes = {box_mesh({0.3, 0.5, 0.5})};
  apart.particles = {{0, {-0.4, 0, 0}}, {0, {0.4, 0.1, 0.2}}};
  Scene joined = as_one_mesh(apart);
  joined.tolerance = 3e-3;
  EXPECT_LT(true_error(solved(apart).receivers(), solved(joined).receivers(), 1e-2), 5e-3);
}

// Two levels that both miss the gap agree with each other.
TEST(CloseMeshes, OneMeshOfTwoCavitiesResolvesACornerBesideAFace) {
  Scene apart = scene_in({.lambda = 1.24, .mu = 1});
  apart.omegas = {0.01};
  apart.shapes = {box_mesh({0.5, 0.5, 0.5}, Boundary::free)};
  apart.particles = {{0, {-0.6, 0, 0}}, {0, {0.75, 0.1, 0.2}, {0.4, 0.5, 0.1}}};
  apart.sources.resize(1);
  apart.receivers.push_back({0, 0.9, 0.2});
  Scene joined = as_one_mesh(apart);
  joined.tolerance = 2e-3;
  EXPECT_LT(true_error(solved(joined).receivers(), solved(apart).receivers(), 2e-3), 4e-3);
}

TEST(CloseMeshes, ABoxBesideAnInterfaceThatChangesNothingIsAsAlone) {
  const Material water{.lambda = 1, .mu = 0};
  for (const auto& [host, boundary] : {std::pair(mortar, Boundary::elastic), {water, Boundary::free}}) {
    Scene scene = scene_in(host);
    Shape box = box_mesh({0.6, 0.5, 0.3}, boundary);
    box.material = {.lambda = 4, .mu = 3, .density = 2};
    add_particle(scene, box, {}, 0.4);
    scene.receivers.push_back({0.1, 0.1, 0});
    Scene cut = scene;
    cut.layers.push_back({host, -0.8});
    scene.tolerance /= 3;
    EXPECT_LT(true_error(solved(cut).receivers(), solved(scene).receivers(), 1e-2), 1e-2);
  }
}

// In free space the power that a plane wave loses is that which is scattered.
TEST(CloseMeshes, APackOfBoxesAmongSpheresAndCracksKeepsItsEnergy) {
  Scene scene = scene_in(mortar);
  scene.sources.resize(1);
  scene.tolerance = 2e-2;
  scene.outputs.cross_sections = true;
  scene.outputs.stress_intensity = false;
  scene.shapes = {box_mesh({0.6, 0.3, 0.3}),
                  round_shape(3, 0.2, Boundary::free),
                  {.kind = ShapeKind::crack, .radius = 0.3}};
  for (const auto& [shape, count] : {std::pair(0, 10), {1, 3}, {2, 1}})
    scene.packs.push_back({.shape = shape,
                           .count = count,
                           .box = {{-1.5, -1.5, -1.5}, {1.5, 1.5, 1.5}},
                           .gap = 0.2,
                           .outlines = true});
  const Solution solution = solved(scene);
  const FarField& far = solution.far_field();
  EXPECT_NEAR(far.scattering_cross_section[0] / far.extinction_cross_section[0], 1, 2e-3);
}

TEST(CloseMeshes, AreRefusedWhereTheyMeetOrHoldEachOtherOrCrossAnInterface) {
  for (const auto& [other, x] : {std::pair(box_mesh({0.5, 0.5, 0.5}), 1.0),
                                 {box_mesh({0.1, 0.1, 0.1}), 0.1},
                                 {box_mesh({2, 0.02, 0.02}), 1.7},
                                 {round_shape(3, 0.3, Boundary::free), 0.79}}) {
    Scene scene = scene_in(mortar);
    add_particle(scene, box_mesh({0.5, 0.5, 0.5}), {});
    add_particle(scene, other, {x, 0, 0});
    scene.shapes[1].name = "other";
    EXPECT_TRUE(refuses([&] { prepare(scene); }, {"particle 0", "particle 1", "touches or overlaps"})) << x;
  }
  Scene scene = scene_in(mortar);
  add_particle(scene, box_mesh({0.5, 0.5, 0.5}), {});
  scene.layers.push_back({mortar, -0.4});
  EXPECT_TRUE(refuses([&] { prepare(scene); }, {"crosses the interface", "about the vertical"}));
}

}  // namespace
}  // namespace elastrata::testing
