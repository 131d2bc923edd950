#include "model/packing.hpp"

#include <algorithm>
#include <cmath>

#include "model/ball_relaxation.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/outline_packing.hpp"
#include "model/pack_sizes.hpp"
#include "model/refusal.hpp"

namespace elastrata::model {
namespace {

/// Uniform over all turns: in 3D, cos(beta) is uniform.
Point draw_angles(int dimension, Random& random) {
  if (dimension == 2) return {random.uniform(0, 2 * pi), 0, 0};
  return {random.uniform(0, 2 * pi), std::acos(random.uniform(-1, 1)), random.uniform(0, 2 * pi)};
}

/// The axes along which a pack's box is one period of the lattice. Outlines are packed between walls.
std::array<bool, 3> periodic_axes(const Scene& scene, const Pack& pack) {
  std::array<bool, 3> wraps{};
  if (!scene.periodic || std::ranges::any_of(scene.packs, &Pack::outlines)) return wraps;
  const Lattice lattice(scene.periodic->vectors);
  const Vector3 sides = to_vector(pack.box.high) - to_vector(pack.box.low);
  for (int axis = 0; axis < lattice.rank(); ++axis) {
    const Vector3 side = sides[axis] * Vector3::Unit(axis);
    wraps.at(axis) = (side - lattice.nearest(side)).norm() < 1e-9 * sides[axis];
  }
  // Rows of boxes tile an oblique lattice too.
  if (lattice.rank() == 2 && (wraps[0] || wraps[1]) &&
      std::abs(sides.x() * sides.y() / lattice.measure() - 1) < 1e-9)
    wraps[0] = wraps[1] = true;
  return wraps;
}

/// A ball keeps inside its box, and half of its gap away from an interface.
PackedBall confined_ball(const Scene& scene, int pack_index, double radius,
                         const std::array<bool, 3>& wraps) {
  const Pack& pack = scene.packs[pack_index];
  const int up = scene.dimension - 1;
  const LayerSpan span =
      layer_span(scene.layers, layer_at(scene.layers, (pack.box.low[up] + pack.box.high[up]) / 2));
  PackedBall ball{Vector3::Zero(), radius, pack.gap, Vector3::Zero(), Vector3::Zero(), pack_index, wraps};
  for (int axis = 0; axis < scene.dimension; ++axis) {
    const double rounding = 4e-16 * std::max(std::abs(pack.box.low[axis]), std::abs(pack.box.high[axis]));
    const double margin = wraps.at(axis) ? 0 : radius;
    double low = pack.box.low[axis] + margin + rounding;
    double high = pack.box.high[axis] - margin - rounding;
    if (axis == up) {
      low = std::max(low, span.bottom + radius * (1 + pack.gap));
      high = std::min(high, span.top - radius * (1 + pack.gap));
    }
    if (low > high + 4 * rounding) {
      Subject(pack.origin, "pack", pack_index)
          .refuse("a particle {:.6g} across cannot fit in a box {:.6g} across{}; enlarge the box", 2 * radius,
                  pack.box.high[axis] - pack.box.low[axis],
                  2 * radius < pack.box.high[axis] - pack.box.low[axis]
                      ? " and keep its gap from the interface"
                      : "");
    }
    ball.low[axis] = std::min(low, (low + high) / 2);
    ball.high[axis] = std::max(high, (low + high) / 2);
  }
  return ball;
}

/// The share of a pack's box that is taken, gaps included, by it and by the packs inside that box.
double filling(const Scene& scene, const std::vector<double>& volumes, double widest_radius, int index) {
  const Pack& pack = scene.packs[index];
  double taken = 0;
  for (std::size_t i = 0; i < scene.packs.size(); ++i) {
    const Pack& other = scene.packs[i];
    const bool inside = (to_vector(other.box.low) - to_vector(pack.box.low)).minCoeff() >= 0 &&
                        (to_vector(pack.box.high) - to_vector(other.box.high)).minCoeff() >= 0;
    if (inside) taken += volumes[i] * std::pow(1 + std::min(pack.gap, other.gap), scene.dimension);
  }
  for (int axis = 0; axis < scene.dimension; ++axis) {
    taken /= pack.box.high[axis] - pack.box.low[axis] + 2 * pack.gap * widest_radius;
  }
  return taken;
}

[[noreturn]] void refuse_crowding(const Scene& scene, int index, double filled) {
  const Pack& pack = scene.packs[index];
  const bool planar = scene.dimension == 2;
  Subject(pack.origin, "pack", index)
      .refuse(
          "{} particles cannot fit. With their gaps, packed {} would fill {:.3g}% of the box. Random "
          "packings jam near {}%, "
          "and sooner in a narrow box or among other particles; lower count, fraction or gap, {}or enlarge "
          "the box",
          pack.count,
          pack.outlines ? "outlines"
          : planar      ? "enclosing disks"
                        : "enclosing spheres",
          100 * filled, planar ? 82 : 60,
          pack.outlines || is_round(scene.shapes[pack.shape].kind) ? "" : "set outlines = true, ");
}

class RandomAddition {
 public:
  RandomAddition(std::vector<PackedBall>& balls, std::vector<Random>& streams, int dimension,
                 const Lattice* lattice)
      : balls_(balls), streams_(streams), dimension_(dimension), lattice_(lattice) {
    for (int i = 0; i < std::ssize(balls); ++i) {
      (balls[i].pack < 0 ? settled_ : waiting_).push_back(i);
      widest_gap_ = std::max(widest_gap_, balls[i].gap);
    }
    std::ranges::stable_sort(waiting_, [&](int a, int b) { return balls[a].radius > balls[b].radius; });
  }

  /// Returns whether every ball found room. Those that did not lie at random too.
  bool run() {
    while (!waiting_.empty()) {
      const std::size_t before = waiting_.size();
      // Tries are cheap once few are waiting.
      add_round(static_cast<int>(std::clamp<std::size_t>((balls_.size() + 20'000) / before, 1, 200)));
      if (2 * waiting_.size() > before) return false;
    }
    return true;
  }

 private:
  BallFinder index_of(const std::vector<int>& members) const {
    std::vector<Vector3> centres;
    std::vector<double> radii;
    for (const int i : members) {
      centres.push_back(balls_[i].centre);
      radii.push_back(clearance(balls_[i].radius, widest_gap_, 0, 0));
    }
    return {lattice_, centres, radii};
  }

  bool collide(const PackedBall& a, const PackedBall& b) const {
    return separation(lattice_, b.centre, a.centre).norm() < clearance(a.radius, a.gap, b.radius, b.gap);
  }

  /// Each waiting ball looks for a place clear of the settled ones, and keeps it unless a larger one has.
  void add_round(int tries) {
    const BallFinder settled_index = index_of(settled_);
    std::vector<bool> clear(waiting_.size());
    for (std::size_t i = 0; i < waiting_.size(); ++i) {
      PackedBall& ball = balls_[waiting_[i]];
      for (int attempt = 0; attempt < tries && !clear[i]; ++attempt) {
        for (int axis = 0; axis < dimension_; ++axis)
          ball.centre[axis] = streams_[ball.pack].uniform(ball.low[axis], ball.high[axis]);
        clear[i] = true;
        settled_index.visit_within(ball.centre, clearance(ball.radius, widest_gap_, 0, 0), [&](int member) {
          if (collide(ball, balls_[settled_[member]])) clear[i] = false;
        });
      }
    }
    std::vector<std::array<int, 2>> rivals = index_of(waiting_).overlapping_pairs();
    for (auto& [earlier, later] : rivals) {
      if (earlier > later) std::swap(earlier, later);
    }
    std::ranges::sort(rivals, {}, [](const std::array<int, 2>& pair) { return pair[1]; });
    for (const auto& [earlier, later] : rivals) {
      if (clear[earlier] && collide(balls_[waiting_[earlier]], balls_[waiting_[later]])) clear[later] = false;
    }
    std::vector<int> left;
    for (std::size_t i = 0; i < waiting_.size(); ++i) (clear[i] ? settled_ : left).push_back(waiting_[i]);
    waiting_ = std::move(left);
  }

  std::vector<PackedBall>& balls_;
  std::vector<Random>& streams_;
  int dimension_;
  const Lattice* lattice_;
  double widest_gap_ = 0;
  std::vector<int> settled_;
  std::vector<int> waiting_;
};

/// Appends each pack's particles, sized and turned but not yet placed. Returns the filling of each box.
std::vector<double> draw_particles(Scene& scene, const Geometries& geometries, std::vector<Random>& streams,
                                   std::vector<PackedBall>& balls) {
  std::vector<double> volumes(scene.packs.size());
  double widest_radius = 0;
  for (int index = 0; index < std::ssize(scene.packs); ++index) {
    Pack& pack = scene.packs[index];
    const Subject subject(pack.origin, "pack", index);
    const std::size_t first = balls.size();
    PackSizes sizes(pack, *geometries[pack.shape], scene.dimension);
    const std::array<bool, 3> wraps = periodic_axes(scene, pack);
    const double unit_volume = pack.outlines ? geometries[pack.shape]->volume() : 0;
    const int origin = static_cast<int>(scene.particle_origins.size());
    scene.particle_origins.push_back(pack.origin.empty() ? "packed" : "packed by " + pack.origin);
    while (const std::optional<double> drawn = sizes.next(streams[index])) {
      const double scale = *drawn;
      subject.require_at_most("particles", static_cast<double>(balls.size() + 1), limits::particles);
      const Point turn = draw_angles(scene.dimension, streams[index]);
      scene.particles.push_back({pack.shape, {}, pack.angles.value_or(turn), scale, origin});
      const double radius = scale * geometries[pack.shape]->enclosing_radius();
      // An outline may fit where its ball would not.
      balls.push_back(confined_ball(scene, index, pack.outlines ? 0 : radius, wraps));
      volumes[index] += pack.outlines ? unit_volume * std::pow(scale, scene.dimension)
                                      : pi * square(radius) * (scene.dimension == 2 ? 1 : 4 * radius / 3);
      widest_radius = std::max(widest_radius, radius);
    }
    pack.count = static_cast<std::int64_t>(balls.size() - first);
    if (pack.fraction > 0 && pack.count == 0)
      subject.refuse("fraction is {}, which is less than half of one particle; enlarge the box",
                     pack.fraction);
  }
  std::vector<double> fillings;
  fillings.reserve(scene.packs.size());
  for (int index = 0; index < std::ssize(scene.packs); ++index)
    fillings.push_back(filling(scene, volumes, widest_radius, index));
  return fillings;
}

/// A few equal balls might find the hexagonal or face-centred lattice, but many jam well short of it.
double densest_filling(const Scene& scene) {
  const Pack& pack = scene.packs[0];
  if (scene.packs.size() > 1 || pack.outlines || pack.scale.min < pack.scale.max ||
      pack.scale.law == SizeLaw::sieve)
    return 1;
  if (pack.count > 10'000) return scene.dimension == 2 ? 0.86 : 0.66;
  return pi / std::sqrt(scene.dimension == 2 ? 12 : 18);
}

}  // namespace

void place_packs(Scene& scene, const Geometries& geometries) {
  if (scene.packs.empty()) return;
  std::vector<PackedBall> balls;
  const EnclosingBalls fixed(scene, geometries);
  for (std::size_t i = 0; i < fixed.radii.size(); ++i) {
    balls.push_back({fixed.centres[i], fixed.radii[i], 0, fixed.centres[i], fixed.centres[i], -1});
  }
  std::vector<Random> streams;
  for (const Pack& pack : scene.packs) streams.emplace_back(pack.seed, streams.size());
  const std::vector<double> fillings = draw_particles(scene, geometries, streams, balls);
  for (int index = 0; index < std::ssize(fillings); ++index) {
    if (fillings[index] > densest_filling(scene)) refuse_crowding(scene, index, fillings[index]);
  }
  if (std::ranges::any_of(scene.packs, &Pack::outlines)) {
    const int stuck = pack_outlines(scene, geometries, balls, streams);
    if (stuck >= 0) refuse_crowding(scene, balls[stuck].pack, fillings[balls[stuck].pack]);
    return scene.packs.clear();
  }
  const auto lattice = scene.periodic ? std::make_unique<Lattice>(scene.periodic->vectors) : nullptr;
  if (!RandomAddition(balls, streams, scene.dimension, lattice.get()).run()) {
    const int stuck = relax_balls(balls, scene.dimension, streams[0], lattice.get());
    if (stuck >= 0) refuse_crowding(scene, balls[stuck].pack, fillings[balls[stuck].pack]);
  }
  for (std::size_t i = 0; i < balls.size(); ++i) scene.particles[i].position = to_point(balls[i].centre);
  scene.packs.clear();
}

}  // namespace elastrata::model
