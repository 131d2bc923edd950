#include "model/ball_relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "model/neighbours.hpp"
#include "numerics/parallel.hpp"

namespace elastrata {
namespace {

/// Neighbour lists hold while no ball has moved by more than this share of its padded radius.
constexpr double skin = 0.3;
/// Sums are taken batch by batch, so their order is the same for any number of threads.
constexpr int batch_size = 2048;

/// Descends the energy of overlapping springs, with momentum and a step scaled by each ball's contacts.
class Relaxation {
 public:
  struct Overlaps {
    double energy = 0;  ///< The sum of squared overlaps of the springs, relative to their lengths.
    double contacts = 0;
    double worst = 0;  ///< The largest relative shortfall from a clearance.
    int worst_ball = -1;
    int strays = 0;  ///< Balls that have left their skin.
  };

  explicit Relaxation(const std::vector<PackedBall>& balls)
      : balls_(balls),
        velocities_(balls.size(), Vector3::Zero()),
        batches_((balls.size() + batch_size - 1) / batch_size) {
    for (const PackedBall& ball : balls) centres_.push_back(ball.centre);
    next_ = centres_;
    find_neighbours();
  }

  const std::vector<Vector3>& centres() const { return centres_; }

  void find_neighbours() {
    anchors_ = centres_;
    std::vector<double> reaches;
    double widest_gap = 0;
    for (const PackedBall& ball : balls_) widest_gap = std::max(widest_gap, ball.gap);
    for (const PackedBall& ball : balls_)
      reaches.push_back(ball.radius * (1 + widest_gap) * (1 + skin) * (1 + 1e-8));
    const BallIndex index(centres_, reaches);
    for_each_batch([&](Batch& batch, int begin, int end) {
      batch.links.clear();
      batch.starts.assign(1, 0);
      for (int i = begin; i < end; ++i) {
        const PackedBall& ball = balls_[i];
        if (ball.pack >= 0) {
          index.visit_within(centres_[i], reaches[i], [&](int j) {
            if (j != i)
              batch.links.push_back({j, clearance(ball.radius, ball.gap, balls_[j].radius, balls_[j].gap)});
          });
        }
        batch.starts.push_back(batch.links.size());
      }
    });
  }

  /// Measures the overlaps, with springs longer than the clearances by the share `excess`, and plans a step.
  Overlaps measure(double excess, double momentum) {
    for_each_batch([&](Batch& batch, int begin, int end) {
      batch.overlaps = {};
      for (int i = begin; i < end; ++i) plan_step(i, batch, excess, momentum);
    });
    Overlaps total;
    for (const Batch& batch : batches_) {
      total.energy += batch.overlaps.energy;
      total.contacts += batch.overlaps.contacts;
      total.strays += batch.overlaps.strays;
      if (batch.overlaps.worst <= total.worst) continue;
      total.worst = batch.overlaps.worst;
      total.worst_ball = batch.overlaps.worst_ball;
    }
    return total;
  }

  void take_step() { centres_.swap(next_); }

  /// Monte Carlo moves of mixed lengths that keep every clearance. The neighbour lists must be fresh.
  void shake(int dimension, Random& random) {
    for (int sweep = 0; sweep < 6; ++sweep) {
      for (int i = 0; i < std::ssize(balls_); ++i) {
        if (balls_[i].pack < 0) continue;
        const double length = leeway(i) * square(random.uniform());
        Vector3 trial = centres_[i];
        for (int axis = 0; axis < dimension; ++axis) trial[axis] += random.uniform(-length, length);
        if (has_room(i, trial)) centres_[i] = trial;
      }
    }
  }

 private:
  struct Link {
    int ball;
    double clearance;
  };
  struct Batch {
    std::vector<Link> links;
    std::vector<std::size_t> starts;
    Overlaps overlaps;
  };

  template <typename Body>
  void for_each_batch(const Body& body) {
    const auto run = [&](std::ptrdiff_t batch) {
      const int begin = static_cast<int>(batch) * batch_size;
      body(batches_[batch], begin, std::min(begin + batch_size, static_cast<int>(balls_.size())));
    };
    if (batches_.size() == 1) return run(0);
    parallel_for(std::ssize(batches_), run);
  }

  std::span<const Link> links(int i) const {
    const Batch& batch = batches_[i / batch_size];
    const std::size_t* start = &batch.starts[i % batch_size];
    return {batch.links.data() + start[0], batch.links.data() + start[1]};
  }

  double leeway(int i) const { return skin * balls_[i].radius * (1 + balls_[i].gap); }
  bool strays(int i, const Vector3& centre) const {
    return (centre - anchors_[i]).squaredNorm() > square(leeway(i));
  }
  Vector3 confined(int i, const Vector3& centre) const {
    return centre.cwiseMax(balls_[i].low).cwiseMin(balls_[i].high);
  }

  bool has_room(int i, const Vector3& centre) const {
    return !strays(i, centre) && confined(i, centre) == centre &&
           std::ranges::none_of(links(i), [&](const Link& link) {
             return (centre - centres_[link.ball]).squaredNorm() < square(link.clearance);
           });
  }

  void plan_step(int i, Batch& batch, double excess, double momentum) {
    Overlaps& overlaps = batch.overlaps;
    Vector3 push = Vector3::Zero();
    int contacts = 0;
    for (const Link& link : links(i)) {
      const Vector3 apart = centres_[i] - centres_[link.ball];
      const double length = link.clearance * (1 + excess);
      if (apart.squaredNorm() >= square(length)) continue;
      const double distance = apart.norm();
      if (distance > 0) {
        push += (length / distance - 1) * apart;
      } else {  // Both were pressed into one corner: any way out will do.
        push += (i < link.ball ? length : -length) * (balls_[i].high - balls_[i].low).normalized();
      }
      ++contacts;
      overlaps.energy += square(1 - distance / length);
      if (link.clearance - distance <= overlaps.worst * link.clearance) continue;
      overlaps.worst = 1 - distance / link.clearance;
      overlaps.worst_ball = i;
    }
    overlaps.contacts += contacts;
    const double kept = contacts > 0 ? momentum : momentum / 2;
    next_[i] = confined(i, centres_[i] + kept * velocities_[i] + push / (contacts + 1));
    velocities_[i] = next_[i] - centres_[i];
    overlaps.strays += strays(i, next_[i]);
  }

  const std::vector<PackedBall>& balls_;
  std::vector<Vector3> centres_;
  std::vector<Vector3> next_;
  std::vector<Vector3> anchors_;  ///< The centres when the neighbours were found.
  std::vector<Vector3> velocities_;
  std::vector<Batch> batches_;
};

/// As relax_balls. Springs longer than the clearances end the descent in finitely many steps; they are
/// shortened whenever the balls jam.
int push_apart(Relaxation& relaxation, int count) {
  constexpr int window = 100;
  constexpr int most_steps = 30'000;
  double excess = 0.04;
  double earlier_energy = std::numeric_limits<double>::infinity();
  bool fresh = true;
  for (int step = 1;; ++step) {
    const Relaxation::Overlaps overlaps = relaxation.measure(excess, std::min(0.97, step / (step + 4.0)));
    if (overlaps.worst_ball < 0 && fresh) return -1;
    if (overlaps.worst_ball >= 0) {
      if (step > most_steps) return overlaps.worst_ball;
      if (step % window == 0 && overlaps.energy > 0.9 * std::exchange(earlier_energy, overlaps.energy)) {
        // Shorter springs help only if they are pressed by little more than their excess.
        if (excess < 1e-4 || std::sqrt(overlaps.energy / overlaps.contacts) > 1.5 * excess + 0.003)
          return overlaps.worst_ball;
        excess /= 4;
        earlier_energy = std::numeric_limits<double>::infinity();
      }
      relaxation.take_step();
    }
    // A few strays can wait: the end is always judged on fresh lists.
    fresh = overlaps.worst_ball < 0 || overlaps.strays > count / 3 ||
            (overlaps.strays > 0 && step % window == window / 2);
    if (fresh) relaxation.find_neighbours();
  }
}

}  // namespace

int relax_balls(std::vector<PackedBall>& balls, int dimension, Random& random) {
  std::vector<Vector3> centres;
  for (const PackedBall& ball : balls) centres.push_back(ball.centre);
  const std::vector<int> order = BallIndex(centres, std::vector<double>(balls.size())).spatial_order();
  std::vector<PackedBall> sorted;
  sorted.reserve(balls.size());
  for (const int i : order) sorted.push_back(balls[i]);

  Relaxation relaxation(sorted);
  if (const int stuck = push_apart(relaxation, static_cast<int>(balls.size())); stuck >= 0)
    return order[stuck];
  relaxation.shake(dimension, random);
  for (std::size_t i = 0; i < order.size(); ++i) balls[order[i]].centre = relaxation.centres()[i];
  return -1;
}

}  // namespace elastrata
