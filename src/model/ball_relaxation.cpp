#include "model/ball_relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "model/neighbours.hpp"

namespace elastrata::model {
namespace {

/// The list of near pairs holds while no ball has moved by more than this share of its padded radius.
constexpr double skin = 0.35;

/// Descends the energy of overlapping springs by Nesterov's method, with each ball's step scaled by its
/// contacts. Plain momentum would let the contacts, as they come and go, keep the balls jostling.
class Relaxation {
 public:
  struct Overlaps {
    double energy = 0;  ///< The sum of squared overlaps of the springs, relative to their lengths.
    double contacts = 0;
    int crowded_ball = -1;  ///< One that lacks its clearance.
  };

  Relaxation(const std::vector<PackedBall>& balls, const Lattice* lattice)
      : balls_(balls), lattice_(lattice), pushes_(balls.size()) {
    for (const PackedBall& ball : balls) centres_.push_back(ball.centre);
    descended_ = centres_;
    find_pairs();
  }

  const std::vector<Vector3>& centres() const { return centres_; }

  void find_pairs() {
    anchors_ = centres_;
    const double widest_gap = std::ranges::max(balls_, {}, &PackedBall::gap).gap;
    std::vector<double> reaches;
    for (const PackedBall& ball : balls_)
      reaches.push_back(clearance(ball.radius, widest_gap, 0, 0) * (1 + skin));
    pairs_.clear();
    for (const auto& [i, j] : BallFinder(lattice_, centres_, reaches).overlapping_pairs()) {
      if (balls_[i].pack < 0 && balls_[j].pack < 0) continue;
      pairs_.push_back({i, j, clearance(balls_[i].radius, balls_[i].gap, balls_[j].radius, balls_[j].gap)});
    }
  }

  /// Finds the pushes of springs that are longer than the clearances by the share `excess`.
  Overlaps measure(double excess) {
    std::ranges::fill(pushes_, Push{});
    // Which pairs touch is hard to predict, so they are picked out without a branch.
    touching_.resize(pairs_.size() + 1);
    std::size_t count = 0;
    for (const Pair& pair : pairs_) {
      touching_[count] = &pair;
      count += separation(lattice_, centres_[pair.second], centres_[pair.first]).squaredNorm() <
               square(pair.clearance * (1 + excess));
    }
    Overlaps overlaps{.contacts = static_cast<double>(count)};
    for (std::size_t index = 0; index < count; ++index) {
      const auto [i, j, least] = *touching_[index];
      const Vector3 apart = separation(lattice_, centres_[j], centres_[i]);
      const double length = least * (1 + excess);
      const double distance = apart.norm();
      const Vector3 push =
          distance > 0 ? Vector3((length / distance - 1) * apart) : length * way_out(movable(i, j));
      pushes_[i].sum += push;
      pushes_[j].sum -= push;
      ++pushes_[i].contacts;
      ++pushes_[j].contacts;
      overlaps.energy += square(1 - distance / length);
      if (overlaps.crowded_ball < 0 && distance < least) overlaps.crowded_ball = movable(i, j);
    }
    return overlaps;
  }

  /// Returns how many balls have left their skin.
  int step(double momentum) {
    int stray_count = 0;
    for (int i = 0; i < std::ssize(balls_); ++i) {
      const Vector3 descended = confined(i, centres_[i] + pushes_[i].sum / (pushes_[i].contacts + 1.2));
      const double kept = momentum * (0.8 + 0.2 * std::min(pushes_[i].contacts, 1.0));
      centres_[i] = confined(i, descended + kept * (descended - descended_[i]));
      descended_[i] = descended;
      stray_count += strays(i, centres_[i]);
    }
    return stray_count;
  }

  /// Monte Carlo moves of mixed lengths that keep every clearance. The pairs must be fresh.
  void shake(int dimension, Random& random) {
    std::vector<std::size_t> starts(balls_.size() + 1);
    for (const Pair& pair : pairs_) ++starts[pair.first], ++starts[pair.second];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<const Pair*> links(starts.back());
    for (const Pair& pair : pairs_) links[--starts[pair.first]] = links[--starts[pair.second]] = &pair;
    for (int sweep = 0; sweep < 6; ++sweep) {
      for (int i = 0; i < std::ssize(balls_); ++i) {
        const double length = leeway(i) * square(random.uniform());
        Vector3 trial = centres_[i];
        for (int axis = 0; axis < dimension; ++axis) trial[axis] += random.uniform(-length, length);
        const auto blocks = [&](const Pair* pair) {
          return separation(lattice_, centres_[pair->first + pair->second - i], trial).squaredNorm() <
                 square(pair->clearance);
        };
        if (strays(i, trial) || confined(i, trial) != trial) continue;
        if (std::none_of(links.data() + starts[i], links.data() + starts[i + 1], blocks)) centres_[i] = trial;
      }
    }
  }

 private:
  struct Pair {
    int first;
    int second;
    double clearance;
  };
  struct Push {
    Vector3 sum = Vector3::Zero();
    double contacts = 0;
  };

  int movable(int i, int j) const { return balls_[i].pack >= 0 ? i : j; }
  double leeway(int i) const { return skin * balls_[i].radius * (1 + balls_[i].gap); }
  bool strays(int i, const Vector3& centre) const {
    return (centre - anchors_[i]).squaredNorm() > square(leeway(i));
  }
  Vector3 confined(int i, const Vector3& centre) const {
    Vector3 inside = centre.cwiseMax(balls_[i].low).cwiseMin(balls_[i].high);
    for (int axis = 0; axis < 3 && lattice_ != nullptr; ++axis) {
      if (balls_[i].wraps[axis]) inside[axis] = centre[axis];
    }
    return inside;
  }
  /// For two balls pressed into one corner.
  Vector3 way_out(int i) const { return (balls_[i].high - balls_[i].low).normalized(); }

  const std::vector<PackedBall>& balls_;
  const Lattice* lattice_;
  std::vector<Vector3> centres_;
  std::vector<Vector3> descended_;  ///< The centres before momentum carried them on.
  std::vector<Vector3> anchors_;    ///< The centres when the pairs were found.
  std::vector<Push> pushes_;
  std::vector<Pair> pairs_;
  std::vector<const Pair*> touching_;
};

/// As relax_balls. Springs longer than the clearances end the descent in finitely many steps; they are
/// shortened whenever the balls jam.
int push_apart(Relaxation& relaxation, int count) {
  constexpr int window = 100;
  constexpr int most_steps = 30'000;
  double excess = 0.03;
  double earlier_energy = std::numeric_limits<double>::infinity();
  double energy = 0;  // Summed over a window, since newly found pairs make it jump.
  bool fresh = true;
  for (int step = 1;; ++step) {
    const Relaxation::Overlaps overlaps = relaxation.measure(excess);
    const bool is_clear = overlaps.crowded_ball < 0;
    if (is_clear && fresh) return -1;
    if (!is_clear && step > most_steps) return overlaps.crowded_ball;
    energy += overlaps.energy;
    if (!is_clear && step % window == 0) {
      const double ratio = energy / earlier_energy;
      earlier_energy = std::exchange(energy, 0);
      // Shorter springs help only if they are pressed by little more than their excess.
      const bool is_hopeless =
          excess < 1e-4 || std::sqrt(overlaps.energy / overlaps.contacts) > 2 * excess + 0.005;
      if (is_hopeless && ratio > 0.95) return overlaps.crowded_ball;
      if (!is_hopeless && ratio > 0.7) {
        excess /= 2;
        earlier_energy = std::numeric_limits<double>::infinity();
      }
    }
    // Momentum serves large networks of contacts. Among few it only causes new collisions.
    const double momentum = std::min(0.99 * step / (step + 3), 0.6 + overlaps.contacts / count);
    const int strays = is_clear ? 0 : relaxation.step(momentum);
    // Strays can wait, since the end is judged on fresh pairs; but if many do, they drift through each other.
    const int most_strays = step % (window / 2) == 0 ? 0 : step < 20 ? 2 * count / 3 : count / 10;
    fresh = is_clear || strays > most_strays;
    if (fresh) relaxation.find_pairs();
  }
}

}  // namespace

int relax_balls(std::vector<PackedBall>& balls, int dimension, Random& random, const Lattice* lattice) {
  std::vector<Vector3> centres;
  centres.reserve(balls.size());
  for (const PackedBall& ball : balls) centres.push_back(ball.centre);
  const std::vector<int> order = BallIndex(centres, std::vector<double>(balls.size())).spatial_order();
  std::vector<PackedBall> sorted;
  sorted.reserve(balls.size());
  for (const int i : order) sorted.push_back(balls[i]);

  Relaxation relaxation(sorted, lattice);
  if (const int stuck = push_apart(relaxation, static_cast<int>(balls.size())); stuck >= 0)
    return order[stuck];
  relaxation.shake(dimension, random);
  for (std::size_t i = 0; i < order.size(); ++i) balls[order[i]].centre = relaxation.centres()[i];
  return -1;
}

}  // namespace elastrata::model
