#include "numerics/types.hpp"
#include "support/toml_scene.hpp"

namespace elastrata::testing {
namespace {

using namespace numerics;

// The denser is beyond random addition, so it is relaxed.
TEST(PeriodicPack, KeepsItsGapsAcrossTheCellAndHasNoWallsThere) {
  for (const double fraction : {0.2, 0.55}) {
    double near_the_edge = 0;
    double count = 0;
    for (int seed = 0; seed < 10; ++seed) {
      const Scene scene = prepare(scene_of(fmt::format(R"(dimension = 2
layer = [{{ vp = 2, vs = 1 }}]
shape.hole = {{ kind = "disk", radius = 0.5, boundary = "free" }}
particles = [{{ shape = "hole", pack = {{ fraction = {}, box = [[0, 0], [8, 60]], gap = 0.1, seed = {} }} }}]
periodic.vectors = [[8, 0]])",
                                                       fraction, seed)));
      for (const Particle& one : scene.particles) {
        near_the_edge += std::abs(std::remainder(one.position[0], 8)) < 0.4 ? 1 : 0;
        ++count;
        for (const Particle& other : scene.particles) {
          const Vector3 offset = to_vector(one.position) - to_vector(other.position);
          ASSERT_TRUE(&one == &other || std::hypot(std::remainder(offset.x(), 8), offset.y()) >= 1.1);
        }
      }
    }
    EXPECT_NEAR(near_the_edge / count, 0.1, 0.025);
  }
}

}  // namespace
}  // namespace elastrata::testing
