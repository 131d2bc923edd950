#include "model/neighbours.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "model/particle_layout.hpp"
#include "model/random.hpp"

namespace elastrata::model {
namespace {

EnclosingBalls mixed_balls(double unit, double largest, Random& random) {
  EnclosingBalls balls({}, {});
  for (int i = 0; i < 500; ++i) {
    balls.centres.emplace_back(unit * random.uniform(), unit * random.uniform(), unit * random.uniform());
    balls.radii.push_back(unit * largest * std::pow(1e-3, random.uniform()));
  }
  return balls;
}

TEST(BallIndex, FindsWhatASearchOfEveryBallFinds) {
  Random random(1, 0);
  for (const double unit : {1e-6, 1.0, 1e5}) {
    const EnclosingBalls balls = mixed_balls(unit, 0.3, random);
    const BallIndex index(balls.centres, balls.radii);
    std::size_t overlaps = 0;
    for (int i = 0; i < 500; ++i) {
      for (int j = 0; j < i; ++j)
        overlaps += (balls.centres[i] - balls.centres[j]).norm() < balls.radii[i] + balls.radii[j];
    }
    EXPECT_EQ(index.overlapping_pairs().size(), overlaps);
    for (int query = 0; query < 50; ++query) {
      const Vector3 point = unit * Vector3(random.uniform(-1, 2), random.uniform(), random.uniform());
      const double reach = unit * random.uniform(-0.05, 0.3);
      std::vector<std::pair<double, int>> all;
      std::vector<int> expected;
      for (int i = 0; i < 500; ++i) {
        all.emplace_back((point - balls.centres[i]).norm() - balls.radii[i], i);
        if (all.back().first <= reach) expected.push_back(i);
      }
      std::vector<int> found;
      index.visit_within(point, reach, [&](int i) { found.push_back(i); });
      std::ranges::sort(found);
      EXPECT_EQ(found, expected);
      std::ranges::sort(all);
      const auto nearest = index.nearest(point, 7);
      for (int i = 0; i < 7; ++i) EXPECT_EQ(nearest.at(i).index, all[i].second);
    }
  }
  EXPECT_TRUE(BallIndex().nearest(Vector3::Zero(), 3).empty());
}

TEST(SmallestGap, IsThatOfAllPairs) {
  Random random(2, 0);
  for (int trial = 0; trial < 5; ++trial) {
    const EnclosingBalls balls = mixed_balls(1, 0.004, random);
    double expected = 1e300;
    for (int i = 0; i < 500; ++i) {
      for (int j = 0; j < i; ++j) {
        expected = std::min(
            expected, (balls.centres[i] - balls.centres[j]).norm() / (balls.radii[i] + balls.radii[j]) - 1);
      }
    }
    EXPECT_NEAR(smallest_particle_gap(balls, -2).relative, expected, 1e-12);
  }
}

}  // namespace
}  // namespace elastrata::model
