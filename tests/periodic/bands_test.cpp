#include "elastrata/bands.hpp"

#include <Eigen/LU>

#include "model/random.hpp"
#include "support/periodic_scenes.hpp"
#include "support/refusal.hpp"
#include "support/toml_scene.hpp"

namespace elastrata::testing {
namespace {

using namespace numerics;

Bands found_bands(const Scene& scene, const std::vector<Point>& wavevectors, int count) {
  Bands bands = bloch_bands(scene, wavevectors, count);
  EXPECT_TRUE(bands.converged) << bands.estimated_error;
  return bands;
}

void expect_bands(const std::vector<double>& found, const std::vector<double>& truth, double tolerance) {
  ASSERT_EQ(found.size(), truth.size());
  for (std::size_t band = 0; band < truth.size(); ++band)
    EXPECT_NEAR(found[band], truth[band], tolerance * truth.back()) << "band " << band;
}

/// The lowest of speed * |wavevector + G|.
std::vector<double> folded_bands(const Scene& scene, const Point& wavevector,
                                 const std::vector<double>& speeds, int count) {
  Eigen::Matrix3d basis = Eigen::Matrix3d::Identity();
  for (int axis = 0; axis < scene.dimension; ++axis)
    basis.row(axis) = to_vector(scene.periodic.value().vectors[axis]);
  std::vector<double> omegas;
  for (int cell = 0; cell < (scene.dimension == 2 ? 11 * 11 : 11 * 11 * 11); ++cell) {
    const Eigen::Vector3i multiples(cell % 11 - 5, cell / 11 % 11 - 5,
                                    scene.dimension == 2 ? 0 : cell / 121 - 5);
    for (const double speed : speeds)
      omegas.push_back(speed *
                       (to_vector(wavevector) + 2 * pi * basis.inverse() * multiples.cast<double>()).norm());
  }
  std::ranges::sort(omegas);
  omegas.resize(count);
  return omegas;
}

TEST(Bands, OfAnEmptyLatticeAreTheFoldedPlaneWaves) {
  const std::vector<std::pair<const char*, std::vector<double>>> lattices{
      {"dimension = 2\nlayer = [{ vp = 2, vs = 1 }]\nperiodic.vectors = [[1, 0], [0, 1]]", {2, 1}},
      {"dimension = 2\nlayer = [{ vp = 1500, vs = 0, density = 1e3 }]\nperiodic.vectors = [[1, 0], [0.3, "
       "0.8]]",
       {1500}},
      {"dimension = 2\nmotion = 'sh'\nlayer = [{ vp = 2, vs = 1 }]\nperiodic.vectors = [[1, 0], [0, 2]]",
       {1}},
      {"dimension = 3\nlayer = [{ vp = 2, vs = 1 }]\nperiodic.vectors = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]",
       {2, 1, 1}},
      {R"(dimension = 2
          layer = [{ vp = 2, vs = 1 }]
          shape.same = { kind = "ellipse", semi_axes = [0.3, 0.2], boundary = "elastic", material = { vp = 2, vs = 1 } }
          particles = [{ shape = "same", positions = [[0, 0]] }]
          periodic.vectors = [[1, 0], [0, 1]])",
       {2, 1}}};
  model::Random random(3, 0);
  for (const auto& [text, speeds] : lattices) {
    const Scene scene = scene_of(text);
    const std::vector<Point> wavevectors{
        {0, 0, 0},
        {pi, 0, 0},
        {pi, pi, 0},
        {0.01, 0, 0},
        {random.uniform(-9, 9), random.uniform(-9, 9), scene.dimension - 2.0}};
    const Bands bands = found_bands(scene, wavevectors, 10);
    for (std::size_t point = 0; point < wavevectors.size(); ++point)
      expect_bands(bands.omegas[point], folded_bands(scene, wavevectors[point], speeds, 10), 1e-6);
  }
}

TEST(Bands, OfADoubledCellAreThoseOfTwoWavevectors) {
  Scene scene = scene_of(R"(dimension = 2
layer = [{ vp = 2, vs = 1 }]
shape.pin = { kind = "disk", radius = 0.15, boundary = "rigid" }
shape.drop = { kind = "disk", radius = 0.2, boundary = "elastic", material = { vp = 0.7, vs = 0 } }
particles = [{ shape = "pin", positions = [[0, 0]] }, { shape = "drop", positions = [[0.4, 0.45]] }]
periodic.vectors = [[1, 0], [0, 1]])");
  const Bands single = found_bands(scene, {{0.4, 1.1, 0}, {0.4 + pi, 1.1, 0}}, 9);
  std::vector<double> both = single.omegas[0];
  both.insert(both.end(), single.omegas[1].begin(), single.omegas[1].end());
  std::ranges::sort(both);
  both.resize(9);
  expect_bands(found_bands(with_doubled_cell(scene), {{0.4, 1.1, 0}}, 9).omegas[0], both, 2e-6);
}

// Rayleigh's series for the permeability of a cubic array of spheres gives the added mass of fixed ones. What
// it leaves out is of the order of the fraction to the power 14 / 3.
TEST(Bands, OfRigidSpheresInAFluidStartAtRayleighsSpeed) {
  Scene scene = scene_of(R"(dimension = 3
tolerance = 1e-7
layer = [{ vp = 1, vs = 0 }]
shape.ball = { kind = "sphere", radius = 0.25, boundary = "rigid" }
particles = [{ shape = "ball", positions = [[0, 0, 0]] }]
periodic.vectors = [[1, 0, 0], [0, 1, 0], [0, 0, 1]])");
  const double fraction = 4 * pi / 3 * std::pow(0.25, 3);
  const double permeability = 1 - 3 * fraction / (2 + fraction - 0.3938 * std::pow(fraction, 10.0 / 3));
  EXPECT_NEAR(found_bands(scene, {{0.02, 0, 0}}, 1).omegas[0].at(0) / 0.02,
              std::sqrt(permeability / (1 - fraction)), 2e-6);
}

TEST(Bands, OfAnEmptyRowAreTheFoldedModesOfItsLayers) {
  const Scene ground = scene_of(
      "dimension = 2\nlayer = [{ vacuum = true }, { top = 0, lambda = 1, mu = 1 }]\n"
      "periodic.vectors = [[1, 0]]");
  const double rayleigh = std::sqrt(2 - 2 / std::sqrt(3));
  const Bands waves = found_bands(ground, {{0, 0, 0}, {1, 0, 0}, {3.1, 0, 0}}, 4);
  EXPECT_TRUE(waves.omegas[0].empty());
  expect_bands(waves.omegas[1], {rayleigh}, 1e-6);
  expect_bands(waves.omegas[2], {3.1 * rayleigh, (2 * pi - 3.1) * rayleigh}, 1e-6);
  EXPECT_DOUBLE_EQ(waves.continuum[2], 3.1);

  const Scene plate = scene_of(
      "dimension = 2\nmotion = 'sh'\nperiodic.vectors = [[1, 0]]\n"
      "layer = [{ vacuum = true }, { top = 0, lambda = 1, mu = 1 }, { top = -0.7, vacuum = true }]");
  std::vector<double> truth;
  for (int order = -3; order <= 3; ++order) {
    for (int nodes = 0; nodes < 5; ++nodes) truth.push_back(std::hypot(2 + 2 * pi * order, nodes * pi / 0.7));
  }
  std::ranges::sort(truth);
  truth.resize(7);
  expect_bands(found_bands(plate, {{2, 0, 0}}, 7).omegas[0], truth, 1e-6);
}

TEST(Bands, RefuseWhatHasNone) {
  const std::string host = "dimension = 2\nomega = 1\nlayer = [{ vp = 2, vs = 1 }]\n";
  const auto bands_of = [&](const std::string& text, const Point& wavevector = {1, 0, 0}, int count = 4) {
    return [=] { bloch_bands(scene_of(host + text), {wavevector}, count); };
  };
  const std::string lattice = "periodic.vectors = [[1, 0], [0, 1]]\n";
  EXPECT_TRUE(refuses(bands_of(""), {"no [periodic]"}));
  EXPECT_TRUE(refuses(bands_of(lattice, {1, 0, 0}, 0), {"count of bands is 0"}));
  EXPECT_TRUE(
      refuses(bands_of("periodic.vectors = [[1, 0]]", {1, 1, 0}), {"wavevector 0", "not horizontal"}));
  const std::string particle = "particles = [{ shape = 'it', positions = [[0, 0]] }]\n";
  EXPECT_TRUE(refuses(bands_of(lattice + particle + "shape.it = { kind = 'crack', length = 0.5 }"),
                      {"particle 0", "scattering matrix"}));
  EXPECT_TRUE(refuses(bands_of(lattice + particle +
                               "shape.it = { kind = 'ellipse', semi_axes = [0.2, 0.6], boundary = 'free' }"),
                      {"particle 0", "of the cell at (0, "}));
  EXPECT_TRUE(refuses(
      [&] { prepare(scene_of(host + lattice + "source = [{ kind = 'plane', direction = [0, 1], p = 1 }]")); },
      {"source 0", "elastrata bands"}));
}

}  // namespace
}  // namespace elastrata::testing
