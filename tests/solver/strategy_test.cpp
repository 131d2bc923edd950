#include <gtest/gtest.h>

#include "equation/preconditioner/adaptive_preconditioner.hpp"
#include "linear/gmres.hpp"
#include "numerics/blas.hpp"
#include "solver/scenes.hpp"
#include "support/samples.hpp"

namespace elastrata::equation {
namespace {

using namespace testing;

Scene packed_cavities(int count, double side, double tolerance) {
  Scene scene = two_solids(2, tolerance);
  scene.shapes = {star_shape(0.18, 3, Boundary::free), round_shape(2, 0.12, Boundary::rigid)};
  const Box box{{0, -0.3 - side}, {side, -0.3}};
  scene.packs = {{0, count - count / 10, box, 0.15, 1}, {1, count / 10, box, 0.15, 2}};
  scene.sources = {point_force({1, 1}, {1, 1})};
  scene.receivers = {{-1, -2}, {3, 0.5}, {side + 1, -3}};
  return scene;
}

TEST(Gmres, EachColumnReachesItsOwnTargetWithOrWithoutAPreconditioner) {
  const Matrix matrix = seeded_matrix(80, 80) + 20 * Matrix::Identity(80, 80);
  Matrix sides = seeded_matrix(80, 3, 2);
  sides.col(2).setZero();
  const SingleLu rough(matrix.cast<std::complex<float>>());
  std::vector<int> iterations;
  GmresCycle cycle{[&](const ConstBlock& in, const Block& out) { gemm(matrix, in, out); },
                   {},
                   80,
                   [&](const Eigen::VectorXd&) { return ++iterations.back() > 0; }};
  for (int pass = 0; pass < 2; ++pass) {
    iterations.push_back(0);
    const Matrix residual = sides - product(matrix, gmres(cycle, sides, Eigen::Vector3d(1e-3, 1e-11, 1e-11)));
    EXPECT_LT(residual.col(0).norm(), 1e-3);
    EXPECT_LT(residual.rightCols(2).norm(), 1.1e-11);
    cycle.precondition = [&](const ConstBlock& in, Block out) {
      out = rough.solve(in.cast<std::complex<float>>()).cast<Complex>();
    };
  }
  EXPECT_LE(iterations[1], 3);
}

TEST(Gmres, RoundedVectorsStillReachAnyTarget) {
  const Matrix matrix = seeded_matrix(80, 80) + 20 * Matrix::Identity(80, 80);
  const Matrix sides = seeded_matrix(80, 3, 2);
  const Eigen::Vector3d targets(1e-2, 1e-6, 1e-11);
  const GmresCycle cycle{.apply = [&](const ConstBlock& in, const Block& out) { gemm(matrix, in, out); },
                         .precondition = {},
                         .observe = {},
                         .rounds_vectors = true};
  const Matrix residual = sides - product(matrix, gmres(cycle, sides, targets));
  for (Index column = 0; column < 3; ++column) EXPECT_LT(residual.col(column).norm(), 1.1 * targets[column]);
}

/// A scene's system at one order, and the model of all of it.
struct ModelledSystem {
  ModelledSystem(const Scene& scene, int order)
      : setting(prepare(scene), {2 * pi}), orders(setting.sites.size(), order) {}

  /// With dense factors among so many channels, or with a threshold hierarchical ones.
  double error_of(double threshold, Index channels = 0, bool with_layers = true) const {
    const ModelFactors factors(system, {orders, {threshold}, static_cast<double>(channels), with_layers},
                               monitor);
    // Something that the particles can send, as every vector of an iteration is.
    Matrix truth(system.size(), 2);
    system.respond(seeded_matrix(system.size(), 2), truth);
    Matrix product(truth.rows(), truth.cols());
    system.apply(truth, product);
    Matrix found(truth.rows(), truth.cols());
    factors.solve(factors.model.rows_in(system.bodies()), product, found);
    return relative_difference(found, truth);
  }

  Setting setting;
  Monitor monitor{{}};
  std::vector<int> orders;
  ScattererStore store;
  System system{setting, make_discretiser(setting, setting.scene.sources, monitor, store)->restore(0, orders),
                1e-9};
};

// Particles in two layers, so the roots are coupled through the interface too.
TEST(Factorisation, InvertsTheSystemThatItModels) {
  Scene scene = packed_cavities(60, 4, 1e-6);
  scene.packs.push_back({0, 20, {{0, 0.1}, {4, 2}}, 0.15, 3});
  scene.sources.clear();
  const ModelledSystem made(scene, 3);
  EXPECT_LT(made.error_of(0, made.system.size()), 1e-4);
  EXPECT_LT(made.error_of(1e-5), 1e-3);
  EXPECT_GT(made.error_of(0, made.system.size(), false), 1e-2);
}

// Of two kinds, one of them turned, in a lossy host with no interface.
TEST(Factorisation, InvertsASpatialSystemHierarchically) {
  Scene scene = two_solids(3, 1e-6);
  scene.layers.pop_back();
  scene.layers[0].material.qs = 50;
  scene.shapes = {round_shape(3, 0.12, Boundary::rigid),
                  {.name = "lens",
                   .kind = ShapeKind::ellipsoid,
                   .boundary = Boundary::free,
                   .semi_axes = {0.2, 0.15, 0.1}}};
  const Box box{{0, 0, 0}, {4, 1, 1}};
  scene.packs = {{0, 24, box, 0.15, 1}, {1, 8, box, 0.15, 2}};
  const ModelledSystem made(scene, 3);
  EXPECT_LT(made.error_of(1e-4), 1e-3);
  const double rough = made.error_of(1e-2);
  EXPECT_LT(rough, 0.05);
  EXPECT_GT(rough, 1e-3);
}

TEST(Factorisation, GivesTheSameAfterItHasMovedToAFile) {
  const ModelledSystem made(packed_cavities(200, 7.5, 1e-6), 3);
  const ModelFactors factors(made.system, {made.orders, {1e-3}}, made.monitor);
  const SingleMatrix sides = to_single(seeded_matrix(factors.model.system().size(), 2));
  SingleMatrix before = sides;
  factors.factors->solve_in_place(before);
  const double whole = factors.factors->memory();
  EXPECT_FALSE(factors.factors->file_beyond(whole));
  EXPECT_TRUE(factors.factors->file_beyond(0.6 * whole));
  EXPECT_LE(factors.factors->memory(), 0.6 * whole);
  SingleMatrix after = sides;
  factors.factors->solve_in_place(after);
  EXPECT_LT(relative_difference(after.cast<Complex>(), before.cast<Complex>()), 1e-4);
  EXPECT_TRUE(factors.factors->file_beyond(0));
  EXPECT_FALSE(factors.factors->file_beyond(0));
}

// Two layers hold particles, and waves come back from a free surface.
TEST(Factorisation, InvertsASpatialSystemWithItsLayers) {
  Scene scene = two_solids(3, 1e-6);
  scene.layers[0].top = 0.8;
  scene.layers.insert(scene.layers.begin(), Layer{{.vacuum = true}});
  scene.sources.clear();
  scene.receivers.clear();
  scene.shapes = {round_shape(3, 0.16, Boundary::free)};
  scene.packs = {{0, 14, {{0, 0, 0.02}, {4, 1, 0.78}}, 0.15, 1},
                 {0, 14, {{0, 0, -0.8}, {4, 1, -0.02}}, 0.15, 2}};
  const ModelledSystem made(scene, 3);
  EXPECT_LT(made.error_of(1e-4), 2e-3);
  EXPECT_GT(made.error_of(1e-4, 0, false), 5e-2);
}

// Most clusters lie deep enough to find their skeletons without the layers.
TEST(Factorisation, InvertsACrowdThatFillsAPlate) {
  Scene scene = two_solids(3, 1e-6);
  scene.layers = {Layer{{.vacuum = true}}, scene.layers[1], Layer{{.vacuum = true}, -2.6}};
  scene.sources.clear();
  scene.receivers.clear();
  scene.shapes = {round_shape(3, 0.16, Boundary::free)};
  scene.packs = {{0, 48, {{0, 0, -2.58}, {1.6, 1.6, -0.02}}, 0.15, 1}};
  const ModelledSystem made(scene, 2);
  EXPECT_LT(made.error_of(1e-3), 0.02);
  EXPECT_GT(made.error_of(1e-3, 0, false), 0.1);
}

// A large star has so many unknowns that a sample of a few would see it from too few directions.
TEST(Factorisation, InvertsASystemOfStarsOfManyWavelengths) {
  Scene scene = two_solids(2, 1e-6);
  scene.layers.pop_back();
  scene.shapes = {star_shape(2, 5, Boundary::free)};
  scene.packs = {{0, 30, {{0, 0}, {36, 36}}, 0.15, 1}};
  scene.sources.clear();
  EXPECT_LT(ModelledSystem(scene, 16).error_of(1e-3), 0.02);
}

// A budget below the model's size takes the symmetric
// path, and this one keeps every channel, since ties stay together and none of order 1 is negligible.
TEST(Factorisation, IsTheSameFromWavesAndFromChannels) {
  Scene scene = packed_cavities(0, 4, 1e-6);
  scene.packs = {{1, 60, {{0, -3.3}, {3, -0.3}}, 0.15, 4}};
  const ModelledSystem made(scene, 1);
  for (const Index budget : {made.system.size(), made.system.size() - 1}) {
    EXPECT_LT(made.error_of(0, budget), 1e-3) << budget;
  }
}

// Thin bodies hardly answer some waves, and that stiffness would swamp an elimination in single precision.
TEST(Factorisation, InvertsASystemOfCloseFlakes) {
  Scene scene = two_solids(2, 1e-3);
  scene.layers = {{.material = {.lambda = 2, .mu = 1}}};
  scene.shapes = {
      {.name = "flake", .kind = ShapeKind::ellipse, .boundary = Boundary::elastic, .semi_axes = {1, 0.2}}};
  scene.shapes[0].material = {.lambda = 4.2, .mu = 5, .density = 1.4};
  scene.packs = {{.shape = 0, .count = 40, .box = {{0, 0}, {7.6, 7.6}}, .seed = 1, .outlines = true}};
  scene.sources.clear();
  const Setting setting(prepare(scene), {1});
  Monitor monitor({});
  ScattererStore store;
  const auto discretiser = make_discretiser(setting, scene.sources, monitor, store);
  Convergence convergence;
  const System system(setting, discretiser->refine(0, {}, {}, convergence), 1e-6);
  std::vector<int> orders;
  for (const auto& body : system.bodies().all()) orders.push_back(modelled_order(*body));
  const ModelFactors factors(system, {orders, {1e-4}}, monitor);
  Matrix sides(system.size(), 2);
  system.respond(seeded_matrix(system.size(), 2), sides);
  Matrix solution(sides.rows(), sides.cols());
  factors.solve(factors.model.rows_in(system.bodies()), sides, solution);
  Matrix product(sides.rows(), sides.cols());
  system.apply(solution, product);
  EXPECT_LT(relative_difference(product, sides), 5e-3);
}

TEST(Strategy, EveryBudgetAndThreadCountGivesTheSameAnswer) {
  const Scene scene = packed_cavities(150, 6.2, 1e-4);
  const Solution roomy = Solver(scene, {.threads = 2}).solve();
  EXPECT_NE(roomy.report().strategy.find("hierarchical"), std::string::npos) << roomy.report().strategy;
  EXPECT_LT(roomy.report().iterations, 50);
  const Solution cramped = Solver(scene, {.threads = 1, .memory = 12 << 20}).solve();
  EXPECT_NE(cramped.report().strategy, roomy.report().strategy);
  EXPECT_TRUE(roomy.report().converged && cramped.report().converged) << cramped.report().reason;
  EXPECT_LT(true_error(cramped.receivers(), roomy.receivers(), 1e-4), 2e-4);
  EXPECT_THROW(Solver(scene, {.memory = 1 << 20}).solve(), InputError);
}

TEST(Strategy, APlanServesNewSourcesAndSurvivesCancelling) {
  const Scene scene = packed_cavities(20, 2.5, 1e-6);
  bool cancel = true;
  Solver solver(scene, {.progress = [&](const Progress& progress) {
                  if (cancel && progress.stage == "factorisation") throw Cancelled();
                }});
  EXPECT_THROW(solver.solve(), Cancelled);
  cancel = false;
  solver.solve();
  const std::vector<Source> others{point_force({1, -0.25}, {0, 1}),
                                   {.kind = SourceKind::plane, .direction = {1, -1}, .p = 1}};
  EXPECT_LT(true_error(solver.solve(others).receivers(), Solver(scene).solve(others).receivers(), 1e-6),
            2e-6);
}

}  // namespace
}  // namespace elastrata::equation
