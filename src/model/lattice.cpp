#include "model/lattice.hpp"

#include <Eigen/LU>
#include <set>

namespace elastrata::model {
namespace {

/// In radii of the largest particle: the widest gap across which a neighbour shapes a body.
constexpr double reach_of_images = 4;

/// Lagrange's reduction, on each pair until none gets shorter.
void reduce(std::vector<Vector3>& basis) {
  for (bool is_shorter = true; is_shorter;) {
    is_shorter = false;
    std::ranges::stable_sort(basis, {}, [](const Vector3& vector) { return vector.squaredNorm(); });
    // Vectors that are not independent would shrink without end.
    if (basis.front().norm() <= 1e-12 * basis.back().norm()) return;
    for (std::size_t longer = 1; longer < basis.size() && !is_shorter; ++longer) {
      for (std::size_t shorter = 0; shorter < longer; ++shorter) {
        const double share = basis[longer].dot(basis[shorter]) / basis[shorter].squaredNorm();
        if (std::abs(share) <= 0.501) continue;
        basis[longer] -= std::round(share) * basis[shorter];
        is_shorter = true;
      }
    }
  }
}

}  // namespace

Lattice::Lattice(const std::vector<Point>& vectors) {
  for (const Point& vector : vectors) basis_.push_back(to_vector(vector));
  reduce(basis_);
  Eigen::Matrix3d products = Eigen::Matrix3d::Identity();
  for (int i = 0; i < rank(); ++i) {
    for (int j = 0; j < rank(); ++j) products(i, j) = basis_[i].dot(basis_[j]);
  }
  measure_ = std::sqrt(std::max(0.0, products.determinant()));
  const Eigen::Matrix3d inverse = products.inverse();
  duals_.assign(rank(), Vector3::Zero());
  for (int i = 0; i < rank(); ++i) {
    for (int j = 0; j < rank(); ++j) duals_[i] += inverse(i, j) * basis_[j];
  }
}

Lattice Lattice::reciprocal() const {
  std::vector<Point> vectors;
  vectors.reserve(duals_.size());
  for (const Vector3& dual : duals_) vectors.push_back(to_point(2 * pi * dual));
  return Lattice(vectors);
}

Vector3 Lattice::vector_at(const std::array<double, 3>& multiples) const {
  Vector3 sum = Vector3::Zero();
  for (int i = 0; i < rank(); ++i) sum += multiples[i] * basis_[i];
  return sum;
}

Vector3 Lattice::project(const Vector3& point) const {
  std::array<double, 3> multiples{};
  for (int i = 0; i < rank(); ++i) multiples[i] = duals_[i].dot(point);
  return vector_at(multiples);
}

Vector3 Lattice::nearest(const Vector3& point) const {
  Vector3 best = Vector3::Zero();
  for (int corner = 0; corner < 1 << rank(); ++corner) {
    std::array<double, 3> multiples{};
    for (int i = 0; i < rank(); ++i) multiples[i] = std::floor(duals_[i].dot(point)) + (corner >> i & 1);
    const Vector3 candidate = vector_at(multiples);
    if ((candidate - best).dot(candidate + best - 2 * point) < 0) best = candidate;
  }
  return best;
}

std::vector<Vector3> Lattice::within(const Vector3& centre, double radius) const {
  std::array<double, 3> lowest{};
  std::array<int, 3> counts{1, 1, 1};
  for (int i = 0; i < rank(); ++i) {
    const double middle = duals_[i].dot(centre);
    const double half = radius * duals_[i].norm() + 1e-6;
    lowest[i] = std::ceil(middle - half);
    counts[i] = static_cast<int>(std::floor(middle + half) - lowest[i]) + 1;
  }
  std::vector<Vector3> found;
  for (int k = 0; k < counts[2]; ++k) {
    for (int j = 0; j < counts[1]; ++j) {
      for (int i = 0; i < counts[0]; ++i) {
        const Vector3 vector = vector_at({lowest[0] + i, lowest[1] + j, lowest[2] + k});
        if ((vector - centre).norm() <= radius) found.push_back(vector);
      }
    }
  }
  return found;
}

PeriodicIndex::PeriodicIndex(Lattice lattice, std::vector<Vector3> centres, const std::vector<double>& radii)
    : lattice_(std::move(lattice)) {
  if (!centres.empty()) middle_ = lattice_.project(centres.front());
  for (std::size_t ball = 0; ball < centres.size(); ++ball) {
    centres[ball] -= cells_.emplace_back(lattice_.nearest(centres[ball] - middle_));
    reach_ = std::max(reach_, (lattice_.project(centres[ball]) - middle_).norm() + radii[ball]);
  }
  index_ = BallIndex(centres, radii);
}

void PeriodicIndex::visit_within(const Vector3& point, double distance,
                                 const std::function<void(int, const Vector3&)>& visit) const {
  for (const Vector3& cell :
       lattice_.within(lattice_.project(point) - middle_, 1.001 * (reach_ + distance))) {
    index_.visit_within(point - cell, distance,
                        [&](int ball) { visit(ball, lattice_.nearest(cell - cells_[ball])); });
  }
}

UnitCell::UnitCell(const Periodic& periodic, const EnclosingBalls& balls)
    : lattice(periodic.vectors), enclosures(lattice, balls.centres, balls.radii) {
  if (balls.centres.empty()) return;
  Vector3 low = balls.centres.front();
  Vector3 high = low;
  for (const Vector3& position : balls.centres) {
    low = low.cwiseMin(position);
    high = high.cwiseMax(position);
  }
  centre = (low + high) / 2;
  const double gap = reach_of_images * std::ranges::max(balls.radii);
  std::set<std::pair<int, Point>> found;
  for (std::size_t particle = 0; particle < balls.radii.size(); ++particle) {
    enclosures.visit_within(balls.centres[particle], balls.radii[particle] + gap,
                            [&](int other, const Vector3& shift) {
                              if (!shift.isZero(0)) found.emplace(other, to_point(shift));
                            });
  }
  for (const auto& [particle, shift] : found) images.push_back({particle, to_vector(shift)});
}

Scene UnitCell::with_images(Scene scene) const {
  for (const auto& [particle, shift] : images) {
    Particle image = scene.particles[particle];
    image.position = to_point(to_vector(image.position) + shift);
    scene.particles.push_back(image);
  }
  scene.periodic.reset();
  return scene;
}

}  // namespace elastrata::model
