#include <Eigen/LU>

#include "elastrata/io.hpp"
#include "support/periodic_scenes.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"
#include "support/toml_scene.hpp"
#include "support/true_error.hpp"

namespace elastrata::testing {
namespace {

/// Each has a period near 1, and no loss.
struct Grating {
  const char* name;
  const char* text;
  double tolerance = 1e-7;
};

constexpr const char* two_grains = R"(dimension = 2
omega = 9.0
layer = [{ lambda = 1, mu = 2 }, { top = 0, lambda = 3, mu = 1.5, density = 2 }]
shape.hole = { kind = "ellipse", semi_axes = [0.25, 0.15], boundary = "free" }
shape.grain = { kind = "disk", radius = 0.2, boundary = "elastic", material = { lambda = 12, mu = 9, density = 2 } }
particles = [{ shape = "hole", positions = [[0, -0.5]], angles = [0.4] }, { shape = "grain", positions = [[3.5, -0.8]] }]
source = [{ kind = "plane", direction = [0.35, -1], p = 1 }, { kind = "plane", direction = [-0.9, 1], sv = 2 },
          { kind = "plane", direction = [0, -1], p = 1, sv = 0.5 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.1, 7], [0.2, 0], [-4.7, -0.52], [1.55, -0.8], [8, -0.5], [0.3, -9]]
output.stress = true
)";

constexpr const char* spheres_in_a_plate = R"(dimension = 3
omega = 5.0
layer = [{ lambda = 0.4, mu = 0 }, { top = 0, lambda = 2, mu = 1, density = 1.2 }, { top = -1, lambda = 0.4, mu = 0 }]
shape.core = { kind = "sphere", radius = 0.15, boundary = "elastic", material = { lambda = 9, mu = 8, density = 7 } }
shape.coat = { kind = "sphere", radius = 0.25, boundary = "elastic", material = { lambda = 1, mu = 0.2 }, core = "core" }
particles = [{ shape = "coat", positions = [[0.1, 0, -0.45]] }]
source = [{ kind = "plane", direction = [0.3, 0.2, -1], p = 1 }]
periodic.vectors = [[1, 0, 0], [0.4, 0.9, 0]]
receivers.points = [[0.1, 0.3, 9], [0.6, 0.2, -0.4], [1.15, 0, -0.5], [0, 0, -9]]
)";

const std::vector<Grating> gratings{
    {"TwoGrains", two_grains},
    {"SpheresInAPlate", spheres_in_a_plate, 1e-6},
    {"SpheresInOneSolid", R"(dimension = 3
omega = 8.0
layer = [{ lambda = 2, mu = 1 }]
shape.hole = { kind = "sphere", radius = 0.2, boundary = "free" }
particles = [{ shape = "hole", positions = [[0, 0, 0]] }]
source = [{ kind = "plane", direction = [0.2, -0.3, 1], sv = 1, sh = 0.5 }]
periodic.vectors = [[1, 0, 0], [0, 1.1, 0]]
receivers.points = [[0.1, 0.3, 2], [0.5, 0.2, 0.1]])",
     1e-6},
    {"ShearWavesUnderAFreeSurface", R"(dimension = 2
omega = 11.0
motion = "sh"
layer = [{ vacuum = true }, { top = 0, lambda = 1, mu = 1 }, { top = -1, lambda = 1, mu = 2 }]
shape.pin = { kind = "star", radius = 0.25, amplitude = 0.05, arms = 3, boundary = "rigid" }
particles = [{ shape = "pin", positions = [[0, -0.5]] }]
source = [{ kind = "plane", direction = [0.5, 1], sh = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.4, 0], [2.3, -0.45], [0, -3]])"},
    {"TinyCell", R"(dimension = 2
omega = 1e-2
layer = [{ lambda = 1, mu = 0 }, { top = 0, lambda = 3, mu = 1.5, density = 2 }]
shape.hole = { kind = "disk", radius = 0.3, boundary = "free" }
particles = [{ shape = "hole", positions = [[0, -0.6]] }]
source = [{ kind = "plane", direction = [0.2, -1], p = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.4, 100], [0.5, -0.6], [0, -300]])",
     1e-6},
    {"WideCell", R"(dimension = 2
omega = 150.0
layer = [{ lambda = 1, mu = 2 }, { top = 0, lambda = 3, mu = 1.5 }]
shape.pin = { kind = "disk", radius = 0.3, boundary = "rigid" }
particles = [{ shape = "pin", positions = [[0, -0.6]] }]
source = [{ kind = "plane", direction = [0.2, -1], p = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.4, 1], [0.5, -0.6], [0, -3]])"},
    {"DisksThatAlmostTouch", R"(dimension = 2
omega = 5.0
layer = [{ lambda = 1, mu = 1 }]
shape.hole = { kind = "disk", radius = 0.49, boundary = "free" }
particles = [{ shape = "hole", positions = [[0, 0]] }]
source = [{ kind = "plane", direction = [0.3, -1], sv = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.5, 0], [0.4, 1]])"},
    {"CracksThatOverhangTheNext", R"(dimension = 2
omega = 4.0
layer = [{ lambda = 1, mu = 1 }]
shape.slit = { kind = "crack", length = 1.4 }
particles = [{ shape = "slit", positions = [[0, 0]], angles = [0.5] }]
source = [{ kind = "plane", direction = [0.3, -1], p = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.5, 0.05], [3.4, 0.25], [0.4, 2]])",
     1e-5},
    {"NotchesInASurface", R"(dimension = 2
omega = 5.0
layer = [{ vacuum = true }, { top = 0, lambda = 2, mu = 1 }]
shape.notch = { kind = "disk", radius = 0.25, boundary = "free" }
particles = [{ shape = "notch", positions = [[0, 0]] }]
source = [{ kind = "plane", direction = [0.3, 1], p = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.6, 0], [2.1, -0.3], [0.4, -2]])",
     1e-5},
    // The orders 1 and -1 run level: in the one solid, in the upper of two, and within a plate.
    {"AtWoodsAnomaly", R"(dimension = 2
omega = 6.283185307179586
layer = [{ lambda = 1, mu = 1 }]
shape.pin = { kind = "disk", radius = 0.3, boundary = "rigid" }
particles = [{ shape = "pin", positions = [[0, 0]] }]
source = [{ kind = "plane", direction = [0, -1], p = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.5, 0.1], [0.4, 3]])",
     1e-6},
    {"AtWoodsAnomalyOfAHalfSpace", R"(dimension = 3
omega = 6.283185307179586
layer = [{ lambda = 1, mu = 0 }, { top = 0, lambda = 3, mu = 2 }]
shape.pin = { kind = "sphere", radius = 0.25, boundary = "free" }
particles = [{ shape = "pin", positions = [[0, 0, 0.5]] }]
source = [{ kind = "plane", direction = [0, 0, -1], p = 1 }]
periodic.vectors = [[1, 0, 0], [0, 1, 0]]
receivers.points = [[0.5, 0.1, 0.5], [0.4, 0, 3]])",
     1e-6},
    {"AtWoodsAnomalyOfAPlate", R"(dimension = 2
omega = 6.283185307179586
layer = [{ lambda = 0.6, mu = 0 }, { top = 0, lambda = 2, mu = 1 }, { top = -1, lambda = 0.6, mu = 0 }]
shape.hole = { kind = "disk", radius = 0.25, boundary = "free" }
particles = [{ shape = "hole", positions = [[0, -0.4]] }]
source = [{ kind = "plane", direction = [0, -1], p = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.5, -0.3], [0.4, 3]])",
     1e-6},
    // The plate's shear waves resonate across it, and its first orders are its lowest guided wave.
    {"AtTheResonancesOfAPlate", R"(dimension = 3
omega = 6.283185307179586
layer = [{ lambda = 1.5, mu = 0 }, { top = 0, lambda = 2, mu = 1 }, { top = -1, lambda = 1.5, mu = 0 }]
shape.hole = { kind = "sphere", radius = 0.2, boundary = "free" }
particles = [{ shape = "hole", positions = [[0, 0, -0.4]] }]
source = [{ kind = "plane", direction = [0, 0, -1], p = 1 }]
periodic.vectors = [[1, 0, 0], [0, 1, 0]]
receivers.points = [[0.5, 0.1, -0.3], [0.4, 0, 3]])",
     1e-6}};

class LosslessGrating : public ::testing::TestWithParam<Grating> {};

TEST_P(LosslessGrating, KeepsThePowerAndIsTheSameWithADoubledCell) {
  Scene scene = scene_of(GetParam().text);
  scene.tolerance = GetParam().tolerance;
  const Solution single = solved(scene);
  for (const double power : total_powers(single)) EXPECT_NEAR(power, 1, 2 * scene.tolerance);
  const Solution doubled = solved(with_doubled_cell(scene));
  EXPECT_LT(true_error(single.receivers(), doubled.receivers(), scene.tolerance), 2 * scene.tolerance);
  for (const DiffractedWave& wave : doubled.diffraction()) {
    const auto same = std::ranges::find_if(single.diffraction(), [&](const DiffractedWave& other) {
      return std::tuple(other.source, other.side, 2 * other.order[0], other.order[1], other.wave) ==
             std::tuple(wave.source, wave.side, wave.order[0], wave.order[1], wave.wave);
    });
    EXPECT_NEAR(std::abs(wave.amplitude - (same == single.diffraction().end() ? 0 : same->amplitude)), 0,
                4 * scene.tolerance);
  }
}

INSTANTIATE_TEST_SUITE_P(Periodic, LosslessGrating, ::testing::ValuesIn(gratings),
                         [](const auto& each) { return each.param.name; });

/// So many cells each way, as particles of an ordinary scene.
Scene finite_part(Scene scene, int cells) {
  const std::vector<Point> vectors = std::exchange(scene.periodic, {}).value().vectors;
  const int across = scene.dimension == 2 ? 0 : cells;
  for (Particle particle : std::exchange(scene.particles, {})) {
    const Vector3 position = to_vector(particle.position);
    for (int i = -cells; i <= cells; ++i) {
      for (int j = -across; j <= across; ++j) {
        particle.position =
            to_point(position + i * to_vector(vectors.front()) + j * to_vector(vectors.back()));
        scene.particles.push_back(particle);
      }
    }
  }
  return scene;
}

TEST(Periodic, ALossyLatticeIsLikeALongRow) {
  Scene scene = scene_of(two_grains);
  for (Layer& layer : scene.layers) layer.material.qp = layer.material.qs = 3;
  scene.receivers = {{0.1, 0.5, 0}, {0.2, 0, 0}, {-1.7, -0.52, 0}, {1.55, -0.8, 0}, {0.3, -1.5, 0}};
  // The Bloch factor of this wave grows to the left, but more slowly than any wave from there decays.
  scene.sources.erase(scene.sources.begin() + 1);
  EXPECT_LT(true_error(solved(scene).receivers(), solved(finite_part(scene, 45)).receivers(), 1e-6), 2e-6);
}

TEST(Periodic, ADampedRowOfCracksAndNotchesIsLikeALongOne) {
  Scene scene = scene_of(R"(dimension = 2
tolerance = 1e-4
omega = 1
layer = [{ vacuum = true }, { top = 0, lambda = 1, mu = 1 }]
shape.slit = { kind = "crack", length = 0.5 }
particles = [{ shape = "slit", positions = [[0, -0.1]], angles = [1.2] }, { shape = "slit", positions = [[0.55, -0.4]] }]
source = [{ kind = "plane", direction = [0.1, 1], p = 1 }]
periodic.vectors = [[1, 0]]
receivers.points = [[0.5, 0], [-0.3, -0.35], [0.4, -1]])");
  const Frequency damped{{3, 5}};
  EXPECT_LT(true_error(Solver(scene, damped).solve().receivers(),
                       Solver(finite_part(scene, 4), damped).solve().receivers(), 1e-4),
            2e-4);
}

TEST(Periodic, TheOrdersAddUpToTheFieldFarAway) {
  for (const char* text : {two_grains, gratings[2].text}) {
    Scene scene = scene_of(text);
    const int up = scene.dimension - 1;
    scene.receivers.assign(2, {0.3, 0.1, 0});
    scene.receivers[0].at(up) = 40;
    scene.receivers[1].at(up) = -40;
    const Solution solution = solved(scene);
    Eigen::Matrix3d basis = Eigen::Matrix3d::Identity();
    for (int axis = 0; axis < up; ++axis) basis.row(axis) = to_vector(scene.periodic.value().vectors[axis]);
    const auto wavenumber = [&](bool is_top, bool is_p) {
      const Material& material = (is_top ? scene.layers.front() : scene.layers.back()).material;
      return scene.omegas[0] *
             std::sqrt(material.density / (material.mu + (is_p ? material.lambda + material.mu : 0)));
    };
    FieldArray sum(scene.sources.size(), 2, scene.dimension);
    // With the polarisations that docs/scene.md gives a plane source.
    const auto add = [&](std::size_t source, bool is_top, const Vector3& vector, Polarisation wave,
                         Complex amplitude) {
      const Vector3 along = vector.normalized();
      const Vector3 heading = up == 1 ? Vector3::UnitX() : Vector3(along.x(), along.y(), 0).normalized();
      const Vector3 across = along.dot(heading) * Vector3::Unit(up) - along[up] * heading;
      const Vector3 unit = wave == Polarisation::p    ? along
                           : wave == Polarisation::sv ? across
                                                      : Vector3(-heading.y(), heading.x(), 0);
      const Complex phase = std::polar(1.0, vector.dot(to_vector(scene.receivers[is_top ? 0 : 1])));
      for (int axis = 0; axis <= up; ++axis)
        sum(source, is_top ? 0 : 1, axis) += amplitude * phase * unit[axis];
    };
    const auto incident = [&](const Source& source, bool is_p) -> Vector3 {
      return wavenumber(source.direction.at(up) < 0, is_p) * to_vector(source.direction).normalized();
    };
    for (std::size_t index = 0; const Source& source : scene.sources) {
      for (int wave = 0; const double amplitude : {source.p, source.sv, source.sh}) {
        add(index, source.direction.at(up) < 0, incident(source, wave == 0), static_cast<Polarisation>(wave),
            amplitude);
        ++wave;
      }
      ++index;
    }
    for (const auto& [source, side, order, wave, amplitude, power] : solution.diffraction()) {
      Vector3 vector = incident(scene.sources[source], scene.sources[source].p != 0) +
                       2 * pi * basis.inverse() * Vector3(order[0], order[1], 0);
      const bool is_top = side == HalfSpace::above;
      vector[up] = 0;
      vector[up] = (is_top ? 1 : -1) *
                   std::sqrt(square(wavenumber(is_top, wave == Polarisation::p)) - vector.squaredNorm());
      add(source, is_top, vector, wave, amplitude);
    }
    for (std::size_t source = 0; source < sum.sources; ++source)
      EXPECT_LT(distance(sum, solution.receivers().total, source), 1e-8) << "source " << source;
  }
}

TEST(Periodic, AnEmptyLatticeReflectsAsItsInterfaceDoes) {
  const Solution solution = solved(scene_of(R"(dimension = 2
omega = 20.0
layer = [{ lambda = 1, mu = 0 }, { top = 0, lambda = 8, mu = 0, density = 2 }]
source = [{ kind = "plane", direction = [0, -1], p = 1, angles = [0.0, 0.3] }]
periodic.vectors = [[1, 0]])"));
  ASSERT_GT(solution.diffraction().size(), 16);
  for (const DiffractedWave& wave : solution.diffraction()) {
    const double angle = wave.source == 0 ? 0 : 0.3;
    const double ratio = 4 * std::cos(angle) / std::sqrt(1 - square(2 * std::sin(angle)));
    const double reflected = square((ratio - 1) / (ratio + 1));
    EXPECT_NEAR(wave.power,
                wave.order[0] != 0              ? 0
                : wave.side == HalfSpace::above ? reflected
                                                : 1 - reflected,
                1e-13);
  }
}

// Rayleigh's problem: a row of thin rods that bear no pressure reflects by -1 / (1 + i (k L / pi) log(L / 2
// pi a)), but for terms in (a / L)^2 and (k L)^3, and for the sign of the time factor.
TEST(Periodic, ThinRodsReflectAsAWireGridDoes) {
  const Solution solution = solved(scene_of(R"(dimension = 2
omega = 0.02
layer = [{ lambda = 1, mu = 0 }]
shape.rod = { kind = "disk", radius = 1e-3, boundary = "free" }
particles = [{ shape = "rod", positions = [[0, 0]] }]
source = [{ kind = "plane", direction = [0, -1], p = 1 }]
periodic.vectors = [[1, 0]])"));
  const Complex truth = -1.0 / Complex(1, -0.02 / pi * std::log(1 / (2 * pi * 1e-3)));
  EXPECT_LT(std::abs(solution.diffraction().front().amplitude - truth), 1e-6);
}

TEST(Periodic, TheFieldComesToWoodsAnomalyAsARoot) {
  Scene scene = scene_of(gratings[9].text);
  const auto field_at = [&](double distance) {
    scene.omegas = {2 * pi * (1 + distance)};
    return of_source(solved(scene).receivers().scattered);
  };
  const Vector at = field_at(0);
  for (const double side : {-1, 1})
    EXPECT_LT((2 * field_at(side * 1e-10) - field_at(side * 4e-10) - at).norm(), 2e-6 * at.norm());
}

TEST(Periodic, ManyParticlesAreSolvedWithFactorsOfTheLattice) {
  Scene scene = scene_of(R"(dimension = 2
omega = 4.0
tolerance = 1e-5
layer = [{ lambda = 1, mu = 0 }, { top = 0, lambda = 2, mu = 1 }, { top = -9, lambda = 3, mu = 2 }]
shape.hole = { kind = "disk", radius = 0.2, boundary = "free" }
particles = [{ shape = "hole", pack = { count = 250, box = [[0, -8.5], [12, -0.5]], gap = 0.3, seed = 1 } }]
source = [{ kind = "plane", direction = [0.2, -1], p = 1 }]
periodic.vectors = [[12, 0]])");
  for (const int seed : {1, 2, 3}) {
    scene.packs[0].seed = seed;
    const Solution solution = solved(scene);
    EXPECT_NEAR(total_powers(solution)[0], 1, 2e-5) << seed;
    EXPECT_LT(solution.report().iterations, 60) << seed;
  }
}

TEST(Periodic, AStoredResultHasItsOrdersAndGivesFieldsInAnyCell) {
  const Scene scene = scene_of(two_grains);
  const Solution solution = solved(scene);
  const ScratchFolder folder;
  write_results(solution, folder.path());
  const Solution stored = load_solution(folder.path());
  ASSERT_EQ(stored.diffraction().size(), solution.diffraction().size());
  EXPECT_EQ(stored.diffraction().back().amplitude, solution.diffraction().back().amplitude);
  EXPECT_EQ(stored.diffraction().front().order, solution.diffraction().front().order);
  EXPECT_LT(true_error(stored.evaluate(scene.receivers), solution.receivers(), 1e-6), 1e-9);
}

TEST(Periodic, RefusesWhatHasNoMeaningInALattice) {
  const auto changed = [](const std::string& from, const std::string& to) {
    std::string text = two_grains;
    text.replace(text.find(from), from.size(), to);
    return [text] { prepare(scene_of(text)); };
  };
  EXPECT_TRUE(refuses(changed("[3.5, -0.8]", "[3.1, -0.6]"),
                      {"particle 0 (\"hole\"", "overlaps particle 1 (\"grain\"", "of the cell at (-3, 0)"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[[0.3, 0]]"), {"overlaps particle", "of the cell at"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[[0.001, 0]]"), {"periods across"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[[1e4, 0]]"), {"scene.toml:9", "wavelengths across"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[[1, 0.1]]"), {"scene.toml:9", "not horizontal"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[[0, 0]]"), {"a vector is zero"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[]"), {"vectors"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[[1, 0], [2, 0]]"), {"not independent"}));
  EXPECT_TRUE(refuses(changed("[[1, 0]]", "[[1, 0], [0, 2]]"), {"lies in one layer"}));
  EXPECT_TRUE(refuses(changed("sv = 2", "sv = 2, p = 1"), {"source 1", "different Bloch phases"}));
  EXPECT_TRUE(refuses(changed("sv = 2", "sv = 2, angles = [30]"), {"radians"}));
  EXPECT_TRUE(refuses(changed("\"plane\", direction = [0.35, -1], p = 1", "\"explosion\", position = [0, 1]"),
                      {"source 0", "plane waves only"}));
  EXPECT_TRUE(refuses(changed("output.stress = true", "far_field.count = 4"), {"diffraction.csv"}));
  EXPECT_TRUE(refuses(changed("output.stress = true", "mirror.points = [[0, 1]]"), {"no Bloch phase"}));
  EXPECT_TRUE(refuses(changed("output.stress = true", "method = \"direct\""), {"does not take a lattice"}));
  Scene dimples = scene_of(gratings[2].text);
  dimples.layers.push_back({{.vacuum = true}, -0.1});
  EXPECT_TRUE(refuses([&] { prepare(dimples); }, {"particle 0", "meets an interface"}));
}

}  // namespace
}  // namespace elastrata::testing
