#include <gtest/gtest.h>

#include <cstdlib>
#include <random>

#include "elastrata/io.hpp"
#include "solver/scenes.hpp"

namespace elastrata::solver {
namespace {

using namespace testing;

/// Draws a valid scene. Lengths are in units of a particle's radius until they are placed.
class SceneDraw {
 public:
  explicit SceneDraw(unsigned seed) : engine_(seed) {
    scene_.dimension = chance(0.7) ? 2 : 3;
    scene_.tolerance = log_uniform(scene_.dimension == 2 ? 1e-9 : 1e-7, 1e-2);
    draw_layers();
    draw_particles();
    for (int source = 0; source < 2; ++source) draw_source();
    const int receivers = 1 + static_cast<int>(uniform(0, 4));
    for (int receiver = 0; receiver < receivers; ++receiver) scene_.receivers.push_back(free_point());
    if (scene_.layers.size() > 1 && chance(0.5))
      scene_.receivers.push_back(at(uniform(-30, 30), 0, uniform(-5, 5)));
  }

  const Scene& scene() const { return scene_; }

 private:
  double uniform(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(engine_);
  }
  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform(0, 1)); }
  bool chance(double probability) { return uniform(0, 1) < probability; }
  Point at(double across, double up, double aside) const {
    return place(scene_.dimension, unit_ * across, unit_ * up, unit_ * aside);
  }
  Vector3 direction() {
    return to_vector(Point{uniform(-1, 1), uniform(-1, 1), scene_.dimension == 3 ? uniform(-1, 1) : 0})
        .normalized();
  }

  Material solid() {
    Material material{.mu = modulus_ * log_uniform(0.2, 5), .density = density_ * log_uniform(0.5, 2)};
    material.lambda = material.mu * log_uniform(0.3, 10);
    if (chance(0.4)) material.qp = material.qs = log_uniform(10, 500);
    return material;
  }

  // The host lies between heights 0 and -thickness_.
  void draw_layers() {
    const Material host = solid();
    scene_.omegas = {log_uniform(0.01, scene_.dimension == 2 ? 4 : 2) / unit_ *
                     std::sqrt(host.mu / host.density)};
    const auto neighbour = [&]() -> Material {
      if (chance(0.3)) return {.vacuum = true};
      return chance(0.3) ? Material{.lambda = modulus_ * log_uniform(0.3, 3), .density = density_ / 2}
                         : solid();
    };
    const bool layered = chance(0.85);
    if (layered) scene_.layers.push_back({neighbour()});
    scene_.layers.push_back({host, 0});
    if (layered && chance(0.35)) {
      thickness_ = uniform(5, 12);
      scene_.layers.push_back({neighbour(), -unit_ * thickness_});
    }
  }

  bool is_clear(const Vector3& point, double radius) const {
    const double depth = -point[scene_.dimension - 1];
    if (depth < radius || depth > unit_ * thickness_ - radius) return false;
    return std::all_of(scene_.particles.begin(), scene_.particles.end(), [&](const Particle& particle) {
      return (point - to_vector(particle.position)).norm() > radius + radii_[particle.shape];
    });
  }

  Shape shape_of_radius(double radius) {
    const Boundary boundary = chance(0.33)  ? Boundary::rigid
                              : chance(0.5) ? Boundary::free
                                            : Boundary::elastic;
    Shape shape = round_shape(scene_.dimension, radius, boundary);
    if (scene_.dimension == 2 && chance(0.3))
      shape = star_shape(radius, 2 + static_cast<int>(uniform(0, 5)), boundary);
    if (shape.kind == ShapeKind::disk && chance(0.3))
      shape = {
          .kind = ShapeKind::ellipse, .boundary = boundary, .semi_axes = {radius, radius / uniform(1, 4)}};
    shape.material = solid();
    return shape;
  }

  void draw_particles() {
    const int count = 1 + static_cast<int>(uniform(0, 4));
    const double least_gap = scene_.dimension == 2 ? 0.15 : 0.35;
    Vector3 centre = to_vector(at(0, -std::min(1 + log_uniform(least_gap, 10), thickness_ / 2), 0));
    for (double radius = unit_; static_cast<int>(radii_.size()) < count;) {
      if (is_clear(centre, radius + 0.99 * least_gap * unit_)) {
        add_particle(scene_, shape_of_radius(radius), to_point(centre), uniform(0, 2 * pi));
        radii_.push_back(radius);
      }
      radius = unit_ * uniform(0.4, 1);
      centre = to_vector(scene_.particles.back().position) +
               (radii_.back() + radius + unit_ * log_uniform(least_gap, 8)) * direction();
    }
  }

  /// In the host, from a hundredth of a radius to some tens from the first particle.
  Point free_point() {
    for (;;) {
      const Vector3 point =
          to_vector(scene_.particles[0].position) + unit_ * (1 + log_uniform(0.01, 30)) * direction();
      if (is_clear(point, 0.005 * unit_)) return to_point(point);
    }
  }

  void draw_source() {
    const bool layered = scene_.layers.size() > 1;
    const Material& top = scene_.layers[0].material;
    if (!top.vacuum && chance(0.35)) {
      const Point heading = at(uniform(-2, 2), -1, uniform(-1, 1));
      scene_.sources.push_back({.kind = SourceKind::plane,
                                .direction = heading,
                                .p = uniform(-1, 1),
                                .sv = top.mu > 0 ? 1.0 : 0.0});
    } else if (layered && chance(0.25)) {
      scene_.sources.push_back(point_force(at(uniform(-8, 8), 0, uniform(-3, 3)), to_point(direction())));
    } else {
      scene_.sources.push_back({.kind = chance(0.8) ? SourceKind::force : SourceKind::explosion,
                                .position = free_point(),
                                .force = to_point(direction())});
    }
  }

  std::mt19937 engine_;
  double unit_ = log_uniform(1e-5, 1e3);
  double modulus_ = log_uniform(1, 1e11);
  double density_ = log_uniform(1, 1e4);
  double thickness_ = 1e9;
  std::vector<double> radii_;
  Scene scene_;
};

int setting_or(const char* name, int fallback) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::atoi(text) : fallback;
}

// ELASTRATA_SCENES and ELASTRATA_FIRST_SCENE choose other seeds; a scene that fails is saved where the test
// runs.
TEST(RandomScenes, MeetTheirToleranceOrSaySo) {
  const int first = setting_or("ELASTRATA_FIRST_SCENE", 0);
  const int count = setting_or("ELASTRATA_SCENES", 14);
  int declined = 0;
  double worst = 0;
  for (int seed = first; seed < first + count; ++seed) {
    const Scene scene = SceneDraw(seed).scene();
    Scene tighter = scene;
    tighter.tolerance /= 100;
    const Solution solution = Solver(scene).solve();
    const Solution truth = Solver(tighter).solve();
    const double error = true_error(solution.receivers(), truth.receivers(), scene.tolerance);
    const bool converged = solution.report().converged;
    if (converged) {
      worst = std::max(worst, error / scene.tolerance);
      EXPECT_LE(error, scene.tolerance)
          << "seed " << seed << ", whose truth is known to " << truth.report().estimated_error;
    } else {
      ++declined;
      std::cout << "seed " << seed << " missed " << scene.tolerance << ": " << solution.report().reason
                << '\n';
    }
    if (!converged || error > scene.tolerance)
      write_scene(scene, "random-scene-" + std::to_string(seed) + ".toml");
  }
  std::cout << declined << " of " << count << " declined; the worst error of the rest is " << worst
            << " of its tolerance\n";
  EXPECT_LE(declined, count / 50);
}

}  // namespace
}  // namespace elastrata::solver
