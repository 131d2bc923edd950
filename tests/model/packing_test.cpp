#include <cmath>
#include <set>

#include "model/shape_geometry.hpp"
#include "numerics/parallel.hpp"
#include "support/refusal.hpp"

namespace elastrata::model {
namespace {

/// Balls of radius `unit` that fill this share of a square or cube.
Scene packed_scene(int dimension, std::int64_t count, double share, double gap, double unit = 1) {
  const double side = unit * std::pow(count * pi * (dimension == 2 ? 1 : 4.0 / 3) / share, 1.0 / dimension);
  Scene scene;
  scene.dimension = dimension;
  scene.layers.push_back({.material = {1, 1}});
  scene.shapes.push_back({.kind = dimension == 2 ? ShapeKind::disk : ShapeKind::sphere, .radius = unit});
  scene.packs.push_back(
      {.count = count, .box = {{}, {side, side, dimension == 2 ? 0 : side}}, .gap = gap, .seed = 3});
  return scene;
}

/// Checks the box and the gaps of every pair, and returns the placed scene.
Scene expect_packed(const Scene& given) {
  Scene scene = prepare(given);
  std::vector<double> gaps(given.particles.size());
  const auto radius = [&](std::size_t i) {
    return scene.particles[i].scale * scene.shapes[scene.particles[i].shape].radius;
  };
  int faults = 0;
  for (const Pack& pack : given.packs) {
    for (std::int64_t n = 0; n < pack.count; ++n) {
      const std::size_t i = gaps.size();
      const Point& centre = scene.particles.at(i).position;
      for (int axis = 0; axis < scene.dimension; ++axis) {
        faults +=
            centre[axis] - radius(i) < pack.box.low[axis] || centre[axis] + radius(i) > pack.box.high[axis];
      }
      for (std::size_t j = 0; j < i; ++j) {
        const Point& other = scene.particles[j].position;
        const double squared =
            square(centre[0] - other[0]) + square(centre[1] - other[1]) + square(centre[2] - other[2]);
        faults += squared < square((radius(i) + radius(j)) * (1 + std::max(pack.gap, gaps[j])));
      }
      gaps.push_back(pack.gap);
    }
  }
  EXPECT_EQ(faults, 0);
  EXPECT_EQ(scene.particles.size(), gaps.size());
  EXPECT_TRUE(scene.packs.empty());
  return scene;
}

TEST(Pack, ReachesThePapersDensityAndBeyondAtAnyScale) {
  for (const double unit : {1e-6, 0.21, 3e4}) {
    expect_packed(packed_scene(2, 400, 400 * pi * square(0.21) / 100, 0.1, unit));
    expect_packed(packed_scene(2, 400, 0.79, 0, unit));
    expect_packed(packed_scene(3, 500, 0.55, 0, unit));
    expect_packed(packed_scene(3, 300, 0.03, 0.1, unit));
  }
}

TEST(Pack, ClearsEveryGroupByTheWiderGap) {
  Scene scene = packed_scene(2, 300, 0.25, 0.05);
  scene.particles = {{.position = {30, 30, 0}, .scale = 12}, {.position = {-1, 5, 0}, .scale = 3}};
  scene.packs.push_back(scene.packs[0]);
  scene.packs[1].gap = 0.3;
  scene.packs[1].scale = {.min = 0.1, .max = 1.2};
  EXPECT_EQ(expect_packed(scene).particles[0].position, scene.particles[0].position);
}

TEST(Pack, FillsABoxOneParticleThick) {
  Scene scene = packed_scene(3, 60, 0.1, 0.1);
  scene.packs[0].box.high = {20, 20, 2};
  for (const Particle& particle : prepare(scene).particles) EXPECT_NEAR(particle.position[2], 1, 1e-14);
}

TEST(Pack, DependsOnTheSeedButNotOnTheThreads) {
  Scene scene = packed_scene(2, 5000, 0.55, 0.1);
  const auto positions = [&](int threads) {
    const ThreadLimit limit(threads);
    std::vector<Point> points;
    for (const Particle& particle : prepare(scene).particles) points.push_back(particle.position);
    return points;
  };
  const std::vector<Point> first = positions(1);
  EXPECT_TRUE(first == positions(2));
  scene.packs[0].seed += std::uint64_t{1} << 40;
  EXPECT_FALSE(first == positions(1));
}

TEST(Pack, DrawsUniformTurnsAndTheAskedSizes) {
  constexpr int count = 20'000;
  Scene scene = packed_scene(3, count, 0.01, 0.1);
  scene.packs[0].scale = {.law = SizeLaw::lognormal, .min = 0.01, .max = 20, .median = 0.5, .sigma = 0.3};
  Eigen::Matrix3d mean = Eigen::Matrix3d::Zero();
  Eigen::Matrix3d mean_square = mean;
  double log_mean = 0;
  double log_variance = 0;
  for (const Particle& particle : prepare(scene).particles) {
    const Eigen::Matrix3d turn = orientation(3, particle.angles);
    mean += turn / count;
    mean_square += turn.cwiseAbs2() / count;
    log_mean += std::log(particle.scale / 0.5) / count;
    log_variance += square(std::log(particle.scale / 0.5)) / count;
  }
  EXPECT_LT(mean.cwiseAbs().maxCoeff(), 0.02);
  EXPECT_LT((mean_square.array() - 1.0 / 3).abs().maxCoeff(), 0.01);
  EXPECT_NEAR(log_mean, 0, 0.01);
  EXPECT_NEAR(std::sqrt(log_variance), 0.3, 0.01);
}

TEST(Pack, CanHoldSizesToClassesAndTurnsToOne) {
  Scene scene = packed_scene(2, 40, 0.02, 0.1);
  scene.packs[0].scale = {.min = 1, .max = 2, .classes = 2};
  scene.packs[0].angles = Point{0.3, 0, 0};
  std::multiset<double> scales;
  for (const Particle& particle : expect_packed(scene).particles) {
    scales.insert(particle.scale);
    EXPECT_EQ(particle.angles[0], 0.3);
  }
  EXPECT_EQ(scales.count(1.25), 20U);
  EXPECT_EQ(scales.count(1.75), 20U);
}

TEST(Pack, RefusesWhatCannotFit) {
  EXPECT_TRUE(refuses([] { prepare(packed_scene(2, 100'000, 3, 0)); }, {"cannot fit", "300%"}));
  EXPECT_TRUE(refuses([] { prepare(packed_scene(2, 400, 0.89, 0)); }, {"cannot fit", "89%"}));
  EXPECT_TRUE(refuses([] { prepare(packed_scene(3, 400, 0.7, 0)); }, {"cannot fit"}));
  EXPECT_TRUE(refuses([] { prepare(packed_scene(2, 1, 0.9, 0)); }, {"2 across cannot fit"}));
  Scene covered = packed_scene(2, 10, 0.1, 0.1);
  covered.particles = {{.scale = 100}};
  EXPECT_TRUE(refuses([&] { prepare(covered); }, {"cannot fit"}));
}

}  // namespace
}  // namespace elastrata::model
