#include <Eigen/Geometry>

#include "solver/scenes.hpp"
#include "support/refusal.hpp"
#include "support/toml_scene.hpp"

namespace elastrata::testing {
namespace {

const Material granite{.lambda = 3, .mu = 2};

/// One of radius 1, whose normal is turned by `dip` from z towards x, and then by `azimuth` about z.
Scene penny_among(std::vector<Layer> layers, double height, double azimuth, double dip, double tolerance) {
  Scene scene{.dimension = 3, .omegas = {2}, .tolerance = tolerance, .layers = std::move(layers)};
  scene.shapes = {{.kind = ShapeKind::crack, .radius = 1}};
  scene.particles = {{0, {0, 0, height}, {azimuth, dip, 0}}};
  return scene;
}

TEST(CutPenny, AcrossAnInterfaceThatChangesNothingIsAsInFreeSpace) {
  Scene scene = penny_among({{granite}}, -0.2, 0.3, 2.1, 1e-4);
  scene.sources = {{.kind = SourceKind::plane, .direction = {0.5, 0.2, -0.8}, .p = 1, .sh = 0.5}};
  scene.receivers = {{3, 0, -1}, {-2, 2, 0}, {0.3, 0.5, 0}, {0.2, 0.1, -0.4}};
  Scene cut = scene;
  cut.layers.push_back({granite, 0});
  cut.tolerance = 1e-2;
  const Solution found = solved(cut);
  const Solution truth = solved(scene);
  EXPECT_LT(true_error(found.receivers(), truth.receivers(), 1e-2), 1e-3);
  EXPECT_LT(true_error(found.stress_intensity(), truth.stress_intensity(), 1e-2), 1e-3);
}

// Newman and Raju (1981) fit K = F stress sqrt(4 radius / pi) to finite elements, with F = 1.04 (1 + (1 - sin
// angle)^2 / 10).
TEST(CutPenny, HalfOfOneAtASurfaceHasTheStaticIntensityOfASemicircularCrack) {
  Scene scene = penny_among({{{.vacuum = true}}, {granite, 0}}, 0, 0, pi / 2, 3e-3);
  scene.omegas = {0.01};
  scene.sources = {{.kind = SourceKind::plane, .direction = {0.6, 0, 0.8}, .p = 1}};
  scene.receivers = {{5, 0, 0}};
  Scene whole = scene;
  whole.particles.clear();
  whole.outputs.stress = true;
  const double load = std::abs(solved(whole).receivers().total_stress(0, 0, 0)) * 2 / std::sqrt(pi);
  const Solution solution = solved(scene);
  for (std::size_t tip = 0; const CrackTip& place : crack_tips(solution.scene())) {
    const Complex factor = solution.stress_intensity().total(0, tip++, 0);
    const double sine = -place.position[2];
    if (sine < 1e-9) {
      EXPECT_FALSE(is_finite(factor));
    } else {
      EXPECT_NEAR(std::abs(factor) / load, 1.04 * (1 + square(1 - sine) / 10), 0.02) << sine;
    }
  }
}

// The equations hold only on average, and the stress at a point comes from other sums.
TEST(CutPenny, HasFreeFacesAndIsReciprocalUnderWaterAndAcrossABondThatSlips) {
  const Material water{.lambda = 1.2, .mu = 0, .density = 0.5};
  const Material shale{.lambda = 2, .mu = 1, .density = 0.8};
  for (const std::vector<Layer>& layers :
       {std::vector<Layer>{{water}, {granite, 0}},
        {{shale}, {.material = granite, .top = 0, .bond = {.shear = 3}}}}) {
    constexpr double dip = 1.1;
    Scene scene = penny_among(layers, -0.3, 0, dip, 2e-2);
    scene.omegas = {1.2};
    scene.outputs.stress = true;
    scene.outputs.stress_intensity = false;
    const Point near{1.2, 0.6, -0.1};
    const Point far{-3, 1, -0.5};
    scene.sources = {point_force(near, {0, 0, 1}), point_force(far, {1, 0, 0})};
    scene.receivers = {near, far};
    const Solution solution = solved(scene);
    const FieldArray& heard = solution.receivers().scattered;
    EXPECT_LT(std::abs(heard(0, 1, 0) / heard(1, 0, 2) - 1.0), 1e-3);
    std::vector<Point> face;
    for (const double down : {-0.05, 0.1, 0.25, 0.4}) {
      for (const double along : {-0.45, -0.15, 0.15, 0.45})
        face.push_back({down * std::cos(dip), along, -0.3 - down * std::sin(dip)});
    }
    const auto force_on_face = [&](const FieldArray& stress) {
      Eigen::Vector3cd sum = Eigen::Vector3cd::Zero();
      for (std::size_t point = 0; point < face.size(); ++point) {
        const auto of = [&](int component) { return stress(1, point, component); };
        sum += std::sin(dip) * Eigen::Vector3cd(of(0), of(5), of(4)) +
               std::cos(dip) * Eigen::Vector3cd(of(4), of(3), of(2));
      }
      return sum.norm();
    };
    const Field field = solution.evaluate(face);
    EXPECT_LT(force_on_face(field.total_stress), 5e-2 * force_on_face(field.scattered_stress));
  }
}

TEST(CutPenny, MayLieUnderATransducerButNotUnderItsRim) {
  Scene scene = penny_among({{{.vacuum = true}}, {granite, 0}}, 0, 0, 1, 1e-2);
  scene.sources = {{.kind = SourceKind::transducer, .force = {0, 0, -1}, .radius = 1.5}};
  EXPECT_NO_THROW(prepare(scene));
  scene.sources[0].radius = 0.5;
  EXPECT_TRUE(refuses([&] { prepare(scene); }, {"transducer touches", "particle 0"}));
}

}  // namespace
}  // namespace elastrata::testing
