#include "model/neighbours.hpp"

#include <algorithm>
#include <limits>

namespace elastrata::model {

BallIndex::BallIndex(const std::vector<Vector3>& centres, const std::vector<double>& radii) {
  const int count = static_cast<int>(centres.size());
  balls_.reserve(count);
  for (int i = 0; i < count; ++i) balls_.push_back({centres[i], radii[i], i});
  if (count > 0) build(0, count);
}

int BallIndex::build(int begin, int end) {
  constexpr int leaf_size = 8;
  const Vector3 far = Vector3::Constant(std::numeric_limits<double>::infinity());
  Node node{far, -far, 0, begin, end, 0};
  Vector3 lowest_centre = far;
  Vector3 highest_centre = -far;
  for (int i = begin; i < end; ++i) {
    const Ball& ball = balls_[i];
    node.low = node.low.cwiseMin(ball.centre - Vector3::Constant(ball.radius));
    node.high = node.high.cwiseMax(ball.centre + Vector3::Constant(ball.radius));
    node.largest_radius = std::max(node.largest_radius, ball.radius);
    lowest_centre = lowest_centre.cwiseMin(ball.centre);
    highest_centre = highest_centre.cwiseMax(ball.centre);
  }
  // Rounding must not make a box seem farther than a ball that touches its face.
  const Vector3 slack =
      8 * std::numeric_limits<double>::epsilon() * node.low.cwiseAbs().cwiseMax(node.high.cwiseAbs());
  node.low -= slack;
  node.high += slack;
  const int index = static_cast<int>(nodes_.size());
  nodes_.push_back(node);
  if (end - begin <= leaf_size) return index;

  Index axis = 0;
  (highest_centre - lowest_centre).maxCoeff(&axis);
  const int middle = begin + (end - begin) / 2;
  std::nth_element(balls_.begin() + begin, balls_.begin() + middle, balls_.begin() + end,
                   [axis](const Ball& a, const Ball& b) { return a.centre[axis] < b.centre[axis]; });
  build(begin, middle);
  const int second_child = build(middle, end);
  nodes_[index].second_child = second_child;
  return index;
}

std::vector<BallIndex::Neighbour> BallIndex::nearest(const Vector3& point, int count) const {
  std::vector<Neighbour> heap;
  if (count <= 0) return heap;
  const auto nearer = [](const Neighbour& a, const Neighbour& b) {
    return a.distance != b.distance ? a.distance < b.distance : a.index < b.index;
  };
  double reach = std::numeric_limits<double>::infinity();
  walk(point, reach, [&](const Neighbour& found) {
    heap.push_back(found);
    std::push_heap(heap.begin(), heap.end(), nearer);
    if (static_cast<int>(heap.size()) > count) {
      std::pop_heap(heap.begin(), heap.end(), nearer);
      heap.pop_back();
    }
    if (static_cast<int>(heap.size()) == count) reach = heap.front().distance;
  });
  std::sort_heap(heap.begin(), heap.end(), nearer);
  return heap;
}

void BallIndex::add_pairs(int first, int second, std::vector<std::array<int, 2>>& pairs) const {
  const Node& a = nodes_[first];
  const Node& b = nodes_[second];
  if ((a.low.array() > b.high.array()).any() || (b.low.array() > a.high.array()).any()) return;
  if (a.second_child == 0 && b.second_child == 0) {
    for (int i = a.begin; i < a.end; ++i) {
      for (int j = first == second ? i + 1 : b.begin; j < b.end; ++j) {
        if ((balls_[i].centre - balls_[j].centre).squaredNorm() <
            square(balls_[i].radius + balls_[j].radius)) {
          pairs.push_back({balls_[i].index, balls_[j].index});
        }
      }
    }
  } else if (first == second) {
    add_pairs(first + 1, first + 1, pairs);
    add_pairs(first + 1, a.second_child, pairs);
    add_pairs(a.second_child, a.second_child, pairs);
  } else if (a.end - a.begin >= b.end - b.begin) {
    add_pairs(first + 1, second, pairs);
    add_pairs(a.second_child, second, pairs);
  } else {
    add_pairs(first, second + 1, pairs);
    add_pairs(first, b.second_child, pairs);
  }
}

std::vector<std::array<int, 2>> BallIndex::overlapping_pairs() const {
  std::vector<std::array<int, 2>> pairs;
  if (!nodes_.empty()) add_pairs(0, 0, pairs);
  return pairs;
}

std::vector<int> BallIndex::spatial_order() const {
  std::vector<int> order;
  order.reserve(balls_.size());
  for (const Ball& ball : balls_) order.push_back(ball.index);
  return order;
}

}  // namespace elastrata::model
