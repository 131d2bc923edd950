#include "elastrata/imaging.hpp"

#include <gtest/gtest.h>

#include "elastrata/solver.hpp"
#include "numerics/blas.hpp"
#include "studies/imaging/subspace.hpp"
#include "support/mirror_scenes.hpp"
#include "support/refusal.hpp"

namespace elastrata::studies {
namespace {

Matrix matrix_of(const Response& response) {
  return Eigen::Map<const Matrix>(response.values.data(), std::ssize(response.sources),
                                  std::ssize(response.receivers))
      .transpose();
}

Options collecting(std::string& warnings) {
  return {.warn = [&warnings](const std::string& message) { warnings += message; }};
}

/// As from a measurement: the imaging is not told of the particles.
Imaging image_blind(Scene scene, const Response& response, const Options& options = {}) {
  scene.particles.clear();
  return image_response(scene, response, {}, options);
}

/// Steel bars in a lossy concrete slab, under elements on its face. The shear wavelength is 0.048.
Scene slab_with_bars() {
  const Material concrete{.lambda = 1.1e10, .mu = 1.38e10, .density = 2400, .qp = 80, .qs = 50};
  const Material steel{.lambda = 1.1e11, .mu = 8e10, .density = 7850};
  return {.omegas = {2 * pi * 5e4},
          .tolerance = 1e-4,
          .layers = {{{.vacuum = true}}, {concrete, 0}, {{.vacuum = true}, -0.2}},
          .shapes = {{.boundary = Boundary::elastic, .radius = 0.003, .material = steel}},
          .particles = {{.position = {-0.052, -0.071, 0}}, {.position = {0.064, -0.118, 0}}},
          .mirror = {level_line(-0.15, 0.15, 0, 24)}};
}

Scene pair_under_water() {
  Scene scene = buried_pair(Boundary::rigid, 24);
  scene.layers[0].material = {.lambda = 2, .mu = 0, .density = 0.5, .qp = 200};
  return scene;
}

TEST(Response, HoldsEachComponentFromEachUnitForce) {
  Scene scene = buried_pair(Boundary::rigid, 3);
  const Response response = simulate_response(scene);
  ASSERT_EQ(response.sources.size(), 6);
  EXPECT_EQ(response.sources[3], (Channel{1, Component::y}));
  scene.receivers = scene.mirror.points;
  scene.sources = {{.position = scene.mirror.points[1], .force = {0, 1, 0}}};
  const Solution solution = Solver(scene).solve();
  const Eigen::Map<const Vector> column(solution.receivers().scattered.values.data(), 6);
  EXPECT_LT((matrix_of(response).col(3) - column).norm(), 2e-6 * column.norm());
}

TEST(Imaging, WarnsOfAGridThatLossPutsOutOfReach) {
  Scene scene = buried_pair(Boundary::rigid, 4);
  for (Layer& layer : scene.layers) layer.material.qp = layer.material.qs = 3;
  const Response response = simulate_response(scene);
  for (const double width : {1.0, 1000.0}) {
    scene.grids = {{"search", {{0, -3, 0}, {width, -1, 0}}, {3, 3, 1}}};
    std::string warnings;
    image_blind(scene, response, collecting(warnings));
    EXPECT_EQ(warnings.find("may be noise") != std::string::npos, width > 1) << warnings;
  }
}

TEST(Response, IsSymmetricAcrossFluidAndSolid) {
  Scene scene = pair_under_water();
  scene.mirror.points = {{-1, 0.5, 0}, {1, 0, 0}, {2, -1, 0}};
  const Response response = simulate_response(scene);
  ASSERT_EQ(response.sources.size(), 5);
  EXPECT_EQ(response.sources[0].component, Component::pressure);
  const Matrix matrix = matrix_of(response);
  EXPECT_LT((matrix - matrix.transpose()).cwiseQuotient(matrix).norm(), 1e-4);
}

TEST(Response, MeetsTheToleranceAsAWhole) {
  Scene scene = buried_pair(Boundary::free, 4);
  scene.shapes[0].radius = 0.5;
  scene.particles[1].position = {0.1, -1.6, 0};
  for (const auto component : {std::optional<Component>(), std::optional(Component::x)}) {
    scene.tolerance = 1e-11;
    const Matrix truth = matrix_of(simulate_response(scene, component));
    for (const double tolerance : {1e-3, 1e-7}) {
      scene.tolerance = tolerance;
      const Response response = simulate_response(scene, component);
      EXPECT_TRUE(response.report.value_or(Report{}).converged);
      EXPECT_LT((matrix_of(response) - truth).norm(), tolerance * truth.norm());
    }
  }
}

TEST(Response, MarksAMissedTolerance) {
  Scene scene = buried_pair(Boundary::rigid, 2);
  scene.tolerance = 1e-17;
  scene.shapes[0].radius = 0.5;
  scene.mirror.points.resize(1);
  const Report report = simulate_response(scene).report.value_or(Report{.converged = true});
  EXPECT_FALSE(report.converged);
  EXPECT_FALSE(report.reason.empty());
}

TEST(Noise, HasItsLevelAndFollowsItsSeed) {
  const Response clean = simulate_response(buried_pair());
  const Matrix noise = matrix_of(add_noise(clean, 0.03, 5)) - matrix_of(clean);
  EXPECT_NEAR(noise.norm() / matrix_of(clean).norm(), 0.03, 1e-12);
  EXPECT_NEAR(noise.real().norm() / noise.imag().norm(), 1, 0.15);
  EXPECT_EQ(add_noise(clean, 0.03, 5).values, add_noise(clean, 0.03, 5).values);
  EXPECT_NE(add_noise(clean, 0.03, 5).values, add_noise(clean, 0.03, 6).values);
  EXPECT_EQ(add_noise(clean, 0, 5).values, clean.values);
  EXPECT_TRUE(refuses([&] { add_noise(clean, -0.1); }, {"noise", "-0.1"}));
}

TEST(SignalRank, FindsPlantedValuesAmongNoiseAtAnyScale) {
  std::srand(1);
  for (const auto& [rows, columns, rank] : std::vector<std::array<int, 3>>{
           {60, 60, 0}, {60, 60, 6}, {8, 8, 6}, {8, 8, 0}, {40, 10, 3}, {10, 40, 0}, {24, 24, 15}}) {
    for (int trial = 0; trial < 20; ++trial) {
      Matrix matrix = 0.002 * Matrix::Random(rows, columns);
      matrix.topLeftCorner(rank, rank).diagonal().array() += 1;
      const Eigen::VectorXd values = std::pow(10.0, 3 * trial - 30) * svd(matrix).values;
      EXPECT_EQ(signal_rank(values, rows, columns, 0), rank) << rows << " by " << columns;
    }
  }
}

TEST(Imaging, GivesEigenpairsOfTheTimeReversalMatrix) {
  const Imaging imaging = image_response(buried_pair(), add_noise(simulate_response(buried_pair()), 0.01));
  const Matrix matrix = matrix_of(imaging.response);
  const Eigen::Map<const Matrix> vectors(imaging.eigenvectors.data(), 32, 32);
  const Eigen::Map<const Eigen::VectorXd> values(imaging.eigenvalues.data(), 32);
  EXPECT_LT((product(matrix, product(matrix, vectors), Op::adjoint) - vectors * values.asDiagonal()).norm(),
            1e-12 * values[0]);
  EXPECT_NEAR(vectors.norm(), std::sqrt(32), 1e-12);
  EXPECT_TRUE(std::ranges::is_sorted(imaging.eigenvalues, std::greater{}));
}

TEST(Imaging, SendsBackWhatItsEigenvectorWeighs) {
  Scene scene = buried_pair(Boundary::rigid, 5);
  const Imaging imaging = image_response(scene, simulate_response(scene), {.vectors = {{2, 0}}});
  scene.particles.clear();
  for (const Point& element : scene.mirror.points) {
    scene.sources.push_back({.position = element, .force = {1, 0, 0}});
    scene.sources.push_back({.position = element, .force = {0, 1, 0}});
  }
  const FieldArray fields = Solver(scene).solve().grids()[0].total;
  const Index length = 2 * static_cast<Index>(fields.points);
  const Matrix expected = product(Eigen::Map<const Matrix>(fields.values.data(), length, 10),
                                  Eigen::Map<const Matrix>(&imaging.eigenvectors[2 * 10], 10, 1));
  EXPECT_LT((Eigen::Map<const Matrix>(imaging.grids[0].focus.values.data(), length, 1) - expected).norm(),
            1e-5 * expected.norm());
}

TEST(Imaging, FocusesOnEachParticleInTurnAndNotWithTheWrongTimeFactor) {
  Scene scene = buried_pair();
  Response response = simulate_response(scene);
  const Imaging imaging = image_blind(scene, response);
  ASSERT_EQ(imaging.targets.size(), 2);
  const std::vector<Point> points = grid_points(scene.grids[0]);
  for (int k = 0; k < 2; ++k) {
    const Eigen::Map<const Matrix> field(&imaging.grids[0].focus(imaging.targets[k].eigenvector, 0, 0), 2,
                                         std::ssize(points));
    Index brightest = 0;
    field.colwise().norm().maxCoeff(&brightest);
    EXPECT_LT((to_vector(points[brightest]) - to_vector(scene.particles[k].position)).norm(), 0.5);
  }
  for (Complex& value : response.values) value = std::conj(value);
  response.report.reset();
  std::string warnings;
  EXPECT_TRUE(image_blind(scene, response, collecting(warnings)).targets.empty());
  EXPECT_THAT(warnings, ::testing::HasSubstr("exp(-i omega t)"));
}

TEST(Imaging, LocatesRigidParticlesAndCavitiesInNoise) {
  for (const Boundary boundary : {Boundary::rigid, Boundary::free}) {
    const Scene scene = buried_pair(boundary, 24);
    for (const auto component : {std::optional<Component>(), std::optional(Component::y)}) {
      const Response response = simulate_response(scene, component);
      for (const double level : {0.0, 0.01, 0.05})
        EXPECT_LT(worst_miss(scene, image_blind(scene, add_noise(response, level)).targets), 0.15) << level;
    }
  }
}

TEST(Imaging, LocatesACrack) {
  Scene scene = buried_pair(Boundary::free);
  scene.shapes[0] = {.kind = ShapeKind::ellipse, .boundary = Boundary::free, .semi_axes = {0.05, 0.005, 0}};
  scene.particles = {{.position = {0.43, -1.81, 0}, .angles = {0.4, 0, 0}}};
  scene.tolerance = 1e-4;
  EXPECT_LT(worst_miss(scene, image_blind(scene, add_noise(simulate_response(scene), 0.05)).targets), 0.1);
}

TEST(Imaging, SearchesASlabInSiUnitsFromItsFace) {
  const Scene scene = slab_with_bars();
  const Imaging imaging = image_blind(scene, add_noise(simulate_response(scene, Component::y), 0.01));
  EXPECT_LT(worst_miss(scene, imaging.targets), 0.048 / 10);
  ASSERT_EQ(imaging.scene.grids.size(), 1);
  EXPECT_EQ(imaging.scene.grids[0].box.low, (Point{-0.15, -0.2, 0}));
  EXPECT_TRUE(std::isnan(imaging.grids[0].music.back())) << "that corner is an element";
}

TEST(Imaging, WarnsWhenTheSignalFillsWhatTheArraySenses) {
  Scene scene = slab_with_bars();
  scene.particles.push_back({.position = {0.01, -0.13, 0}});
  std::string warnings;
  image_blind(scene, add_noise(simulate_response(scene, Component::y), 0.01), collecting(warnings));
  EXPECT_THAT(warnings, ::testing::HasSubstr("targets may be false or missing"));
}

TEST(Imaging, WorksWithHydrophones) {
  const Scene scene = pair_under_water();
  EXPECT_LT(worst_miss(scene, image_blind(scene, add_noise(simulate_response(scene), 0.01)).targets), 0.1);
}

TEST(Imaging, WorksWithFewerSourcesThanReceivers) {
  const Scene scene = buried_pair();
  const Response whole = simulate_response(scene);
  Response part{whole.omega, whole.receivers};
  for (std::size_t k = 1; k < 32; k += 4) part.sources.push_back(whole.sources[k]);
  for (std::size_t k = 1; k < whole.values.size(); k += 4) part.values.push_back(whole.values[k]);
  const Imaging imaging = image_blind(scene, add_noise(part, 0.01));
  EXPECT_EQ(imaging.eigenvalues.size(), 8);
  EXPECT_LT(worst_miss(scene, imaging.targets), 0.1);
}

TEST(Imaging, LocatesSpheres) {
  Scene scene = buried_pair();
  scene.dimension = 3;
  scene.tolerance = 1e-3;
  scene.shapes[0].kind = ShapeKind::sphere;
  scene.particles = {{.position = {0.43, -0.31, -0.92}}, {.position = {-0.52, 0.37, -1.43}, .scale = 0.7}};
  scene.mirror.points = grid_points({.box = {{-1.5, -1.5, 0.3}, {1.5, 1.5, 0.3}}, .count = {5, 5, 1}});
  scene.grids = {{.box = {{-1, -1, -2}, {1, 1, -0.5}}, .count = {8, 8, 6}}};
  const Imaging imaging = image_blind(scene, add_noise(simulate_response(scene, Component::z), 0.01));
  EXPECT_EQ(imaging.rank, 6);
  EXPECT_LT(worst_miss(scene, imaging.targets), 0.1);
}

TEST(Imaging, FindsNothingInNoiseOrOutsideItsGrids) {
  Scene scene = buried_pair();
  const Response response = simulate_response(scene);
  std::string warnings;
  EXPECT_TRUE(image_blind(scene, add_noise(response, 100), collecting(warnings)).targets.empty());
  EXPECT_THAT(warnings, ::testing::HasSubstr("no eigenvalue stands clear"));
  scene.grids[0].box.low[1] = -2;
  scene.particles.pop_back();
  EXPECT_LT(worst_miss(scene, image_blind(scene, response).targets), 0.05);
}

TEST(Imaging, RefusesWhatItCannotUse) {
  const Scene scene = buried_pair(Boundary::rigid, 2);
  const Response response = simulate_response(scene);
  const auto simulates = [&](const auto& change) {
    return [=] {
      Scene changed = scene;
      change(changed);
      simulate_response(changed);
    };
  };
  EXPECT_TRUE(refuses(simulates([](Scene& bad) { bad.mirror = {}; }), {"no [mirror]"}));
  EXPECT_TRUE(refuses(simulates([](Scene& bad) { bad.omegas = {1, 2}; }), {"one frequency", "2"}));
  EXPECT_TRUE(refuses(simulates([](Scene& bad) { bad.particles = {}; }), {"no particles", "--response"}));
  EXPECT_TRUE(refuses(simulates([](Scene& bad) { bad.layers[0].material = {.vacuum = true}; }),
                      {"mirror element 0", "vacuum"}));
  EXPECT_TRUE(refuses(simulates([](Scene& bad) { bad.mirror.points[1] = bad.particles[0].position; }),
                      {"mirror element 1", "inside"}));
  EXPECT_TRUE(refuses([&] { simulate_response(scene, Component::z); }, {"no element senses z"}));
  EXPECT_TRUE(refuses([&] { image_response(scene, response, {.rank = 4}); }, {"rank", "between 1 and 3"}));
  EXPECT_TRUE(refuses([&] { image_response(scene, response, {.vectors = {{4}}}); }, {"no eigenvector 4"}));
  EXPECT_TRUE(refuses([&] { image_response(scene, response, {}, {.memory = 1000}); }, {"budget"}));
  Response bad = response;
  bad.values[1] = std::nan("");
  EXPECT_TRUE(refuses([&] { image_response(scene, bad); }, {"receiver 0 (x)", "source 0 (y)", "nan"}));
  bad = response;
  bad.omega *= 2;
  EXPECT_TRUE(refuses([&] { image_response(scene, bad); }, {"omega = 25.13"}));
}

}  // namespace
}  // namespace elastrata::studies
