#include "model/outline_packing.hpp"

#include <Eigen/Geometry>

#include "model/layering.hpp"
#include "model/placed_shape.hpp"
#include "numerics/work_scope.hpp"

// The particles start anywhere. Each pair that is too close is then pushed and turned apart, one after
// another, as in position-based dynamics (Muller and others 2007). Gaps are those of convex hulls, found by
// their support functions.
namespace elastrata::model {
namespace {

/// Pairs are pushed this share of their gap further than they need, so that the pushing ends.
constexpr double overshoot = 0.15;
constexpr int sweeps_per_list = 8;
constexpr int lists_without_gain = 60;

struct Grain {
  PlacedShape shape;
  const Pack* pack;  ///< Null if it is fixed.
  bool is_ball;
  double diameter;  ///< That of which its gap is a share.
  double mobility;
  double spin;  ///< Its mobility in turning.

  Vector3 support(const Vector3& direction, bool as_ball) const {
    return as_ball || is_ball ? Vector3(shape.position + shape.radius * direction) : shape.support(direction);
  }
  double gap() const { return pack != nullptr ? pack->gap : 0; }
  /// How far a unit push at a point moves that point.
  double yield(const Vector3& point, const Vector3& direction) const {
    return mobility + spin * (point - shape.position).cross(direction).squaredNorm();
  }
  void push(const Vector3& point, const Vector3& impulse) {
    const Vector3 turn = spin * (point - shape.position).cross(impulse);
    shape.position += mobility * impulse;
    if (const double angle = turn.norm(); angle > 0)
      shape.turn = Eigen::AngleAxisd(std::min(angle, 0.3), turn / angle) * shape.turn;
  }
};

class OutlinePacking {
 public:
  OutlinePacking(const Scene& scene, const Geometries& geometries, const std::vector<PackedBall>& balls,
                 std::vector<Random>& streams)
      : scene_(scene), dimension_(scene.dimension) {
    std::vector<double> diameters;  // Of a ball of the same volume. A crack has none.
    for (const auto& geometry : geometries) {
      const double volume = geometry->volume();
      diameters.push_back(volume == 0       ? 2 * geometry->enclosing_radius()
                          : dimension_ == 2 ? std::sqrt(4 * volume / pi)
                                            : std::cbrt(6 * volume / pi));
    }
    for (Index index = 0; index < std::ssize(balls); ++index) {
      const int kind = scene.particles[index].shape;
      const Pack* pack = balls[index].pack < 0 ? nullptr : &scene.packs[balls[index].pack];
      PlacedShape shape(scene, geometries, index);
      for (int axis = 0; axis < dimension_ && pack != nullptr; ++axis)
        shape.position[axis] = streams[balls[index].pack].uniform(pack->box.low[axis], pack->box.high[axis]);
      // One with no outline needs all of its ball, and a little more.
      const bool lacks_outline = !has_outline(scene.shapes[kind].kind);
      if (lacks_outline) shape.radius *= 1.02;
      const bool is_ball = lacks_outline || (pack != nullptr && !pack->outlines);
      const double mobility = pack != nullptr ? 1 / shape.radius : 0;
      const bool may_turn = pack != nullptr && !is_ball && !pack->angles;
      grains.push_back({shape, pack, is_ball, is_ball ? 2 * shape.radius : shape.scale * diameters[kind],
                        mobility, may_turn ? 2 * mobility / square(shape.radius) : 0});
    }
  }

  /// Long grains that start across each other would stay so, and so all start small and grow (Lubachevsky and
  /// Stillinger 1990).
  int run() {
    constexpr int growths = 40;
    constexpr double first_size = 0.1;
    const std::vector<Grain> grown = grains;
    for (int growth = 0; growth <= growths; ++growth) {
      const double size = 1 - (1 - first_size) * square(1 - 1.0 * growth / growths);
      for (std::size_t index = 0; index < grains.size(); ++index) {
        if (grains[index].pack == nullptr) continue;
        grains[index].shape.scale = size * grown[index].shape.scale;
        grains[index].shape.radius = size * grown[index].shape.radius;
        grains[index].diameter = size * grown[index].diameter;
        grains[index].spin = grown[index].spin / square(size);
      }
      relax();
    }
    double least = HUGE_VAL;
    for (int lists_since_gain = 0; lists_since_gain < lists_without_gain; ++lists_since_gain) {
      if (relax()) return -1;
      if (shortfall_ < 0.9 * least) {
        least = shortfall_;
        lists_since_gain = 0;
      }
    }
    return stuck_;
  }

  std::vector<Grain> grains;

 private:
  double least_gap_of(const Grain& grain) const {
    return std::max(grain.gap() * grain.diameter, 10 * least_gap(dimension_) * grain.shape.radius);
  }

  /// Returns whether nothing had to move.
  bool relax() {
    checkpoint();
    list_pairs();
    for (int sweep = 0; sweep < sweeps_per_list; ++sweep) {
      shortfall_ = 0;
      for (Grain& grain : grains) confine(grain);
      for (auto& [pair, direction] : pairs_) separate(grains[pair[0]], grains[pair[1]], direction);
      if (shortfall_ == 0) return sweep == 0;
    }
    return false;
  }

  void list_pairs() {
    double widest = 0;
    for (const Grain& grain : grains) widest = std::max(widest, grain.gap());
    std::vector<Vector3> centres;
    std::vector<double> radii;
    for (const Grain& grain : grains) {
      centres.push_back(grain.shape.position);
      radii.push_back((1.05 + widest) * grain.shape.radius);
    }
    std::vector<std::array<int, 2>> found = BallIndex(centres, radii).overlapping_pairs();
    std::ranges::sort(found);
    std::vector<std::pair<std::array<int, 2>, Vector3>> listed;
    for (auto known = pairs_.begin(); const auto& pair : found) {
      if (grains[pair[0]].pack == nullptr && grains[pair[1]].pack == nullptr) continue;
      while (known != pairs_.end() && known->first < pair) ++known;
      const bool is_known = known != pairs_.end() && known->first == pair;
      listed.emplace_back(
          pair, is_known ? known->second : (centres[pair[1]] - centres[pair[0]]).stableNormalized());
    }
    pairs_ = std::move(listed);
  }

  void note_shortfall(const Grain& grain, double share) {
    shortfall_ += share;
    if (grain.pack != nullptr) stuck_ = static_cast<int>(&grain - grains.data());
  }

  void confine(Grain& grain) {
    if (grain.pack == nullptr) return;
    const int up = dimension_ - 1;
    const Box& box = grain.pack->box;
    const LayerSpan span =
        layer_span(scene_.layers, layer_at(scene_.layers, (box.low[up] + box.high[up]) / 2));
    const double gap = least_gap_of(grain);
    for (int face = 0; face < 2 * dimension_; ++face) {
      const int axis = face / 2;
      const Vector3 outward = parity(face) * Vector3::Unit(axis);
      double limit = face % 2 == 0 ? box.high[axis] : -box.low[axis];
      if (axis == up) limit = std::min(limit, (face % 2 == 0 ? span.top : -span.bottom) - gap / 2);
      if (grain.shape.position.dot(outward) + grain.shape.radius <= limit) continue;
      const Vector3 point = grain.support(outward, false);
      const double excess = point.dot(outward) - limit;
      if (excess <= 0) continue;
      note_shortfall(grain, excess / grain.diameter);
      grain.push(point, -(excess + 0.01 * grain.diameter) / grain.yield(point, outward) * outward);
    }
  }

  /// `direction` is that in which they were last farthest apart, and is improved by steps that shrink.
  void separate(Grain& first, Grain& second, Vector3& direction) {
    // A pack of balls keeps clear of the balls of fixed particles, as it would alone.
    const bool as_balls = (first.is_ball && first.pack != nullptr && second.pack == nullptr) ||
                          (second.is_ball && second.pack != nullptr && first.pack == nullptr);
    const double gap =
        std::max(std::max(first.gap(), second.gap()) * mean_diameter(first, second, as_balls),
                 10 * least_gap(dimension_) * std::min(first.shape.radius, second.shape.radius));
    const auto span_along = [&](const Vector3& along) -> Vector3 {
      return second.support(-along, as_balls) - first.support(along, as_balls);
    };
    Vector3 span = span_along(direction);
    Vector3 sideways = Vector3::Zero();
    for (double step = 0.3; span.dot(direction) < gap && step > 2e-3;) {
      sideways = (span - span.dot(direction) * direction).stableNormalized();
      const Vector3 tried = (direction + step * sideways).normalized();
      const Vector3 tried_span = span_along(tried);
      if (tried_span.dot(tried) > span.dot(direction) + 1e-4 * step * gap) {
        direction = tried;
        span = tried_span;
      } else {
        step /= 3;
      }
    }
    const double lack = gap - span.dot(direction);
    if (lack <= 0) return;
    // Of a corner and a face, it is the corner that tells where they meet.
    const auto spread = [&](const Grain& grain, double sense) {
      return (grain.support(sense * (direction + 0.02 * sideways).normalized(), as_balls) -
              grain.support(sense * (direction - 0.02 * sideways).normalized(), as_balls))
          .squaredNorm();
    };
    const Vector3 point = spread(first, 1) < spread(second, -1) ? first.support(direction, as_balls)
                                                                : second.support(-direction, as_balls);
    const double size = std::min(first.diameter, second.diameter);
    const double push = (lack + std::max(overshoot * gap, 2e-3 * size)) /
                        (first.yield(point, direction) + second.yield(point, direction));
    first.push(point, -push * direction);
    second.push(point, push * direction);
    note_shortfall(first.pack != nullptr ? first : second, lack / size);
  }

  /// A fixed particle may be far larger than those that are packed round it, and counts as no larger.
  static double mean_diameter(const Grain& first, const Grain& second, bool as_balls) {
    if (as_balls) return first.shape.radius + second.shape.radius;
    const bool are_both_packed = first.pack != nullptr && second.pack != nullptr;
    return are_both_packed ? (first.diameter + second.diameter) / 2
                           : (first.pack != nullptr ? first : second).diameter;
  }

  const Scene& scene_;
  int dimension_;
  std::vector<std::pair<std::array<int, 2>, Vector3>> pairs_;
  double shortfall_ = 0;
  int stuck_ = 0;
};

Point angles_of(int dimension, const Eigen::Matrix3d& turn) {
  if (dimension == 2) return {std::atan2(turn(1, 0), turn(0, 0)), 0, 0};
  return {std::atan2(turn(1, 2), turn(0, 2)), std::atan2(turn.col(2).head<2>().norm(), turn(2, 2)),
          std::atan2(turn(2, 1), -turn(2, 0))};
}

}  // namespace

int pack_outlines(Scene& scene, const Geometries& geometries, const std::vector<PackedBall>& balls,
                  std::vector<Random>& streams) {
  OutlinePacking packing(scene, geometries, balls, streams);
  const int stuck = packing.run();
  for (std::size_t index = 0; index < balls.size(); ++index) {
    const Grain& grain = packing.grains[index];
    scene.particles[index].position = to_point(grain.shape.position);
    if (grain.spin > 0) scene.particles[index].angles = angles_of(scene.dimension, grain.shape.turn);
  }
  return stuck;
}

}  // namespace elastrata::model
