#include "linear/gmres.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include "numerics/compact_matrix.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::linear {
namespace {

constexpr double direction_rounding = 1e-6;
constexpr double coarsest_rounding = 1e-3;  ///< Of a vector of the basis.

// Its vectors are kept to no more digits than the target needs (Aliaga and others 2023).
class KrylovSpace {
 public:
  /// It uses up `start`.
  KrylovSpace(const Block& start, double target, double rounding)
      : target_(target),
        coarsest_(rounding),
        basis_(start.rows()),
        directions_(start.rows()),
        projected_residual_{start.norm()} {
    add_to_basis(start, residual());
  }

  double residual() const { return std::abs(projected_residual_.back()); }
  Index size() const { return static_cast<Index>(triangle_.size()); }
  void write_newest(const Block& vector) const { basis_.expand(size(), vector); }
  /// By how much the preconditioner alone would have shrunk the last direction.
  double contraction() const { return contraction_; }

  void write_residual(Block residual) const {
    Vector weights = Vector::Zero(size() + 1);
    weights[size()] = projected_residual_.back();
    for (Index k = size() - 1; k >= 0; --k) {
      weights[k] = -rotations_[k].sine * weights[k + 1];
      weights[k + 1] *= std::conj(rotations_[k].cosine);
    }
    residual.setZero();
    basis_.add_product(weights, residual);
  }

  /// From the preconditioner applied to the newest vector. It is rounded as it is kept.
  void add_direction(const Block& direction) {
    directions_.append(direction, Eigen::Vector<double, 1>(std::min(coarsest_, direction_rounding) *
                                                           typical_entry(direction)));
    directions_.expand(size(), direction);
  }

  /// `image` is the operator applied to the newest direction, and is used up.
  void extend(Block image) {
    const Index count = size() + 1;
    Vector column = Vector::Zero(count);
    double length = image.norm();
    for (int pass = 0; pass < 2; ++pass) {
      Vector overlap = Vector::Zero(count);
      basis_.add_product(image, overlap, 1, Op::adjoint);
      basis_.add_product(overlap, image, -1);
      column += overlap;
      const double before = std::exchange(length, image.norm());
      if (length > 0.1 * before) break;  // Little cancelled, so one pass was enough.
    }
    contraction_ = std::hypot((column - Vector::Unit(count, size())).norm(), length);
    triangulate(std::move(column), length);
    add_to_basis(image, length);
  }

  void write_solution(Block solution) const {
    Vector weights = Eigen::Map<const Vector>(projected_residual_.data(), size());
    for (Index k = size() - 1; k >= 0; --k) {
      weights[k] /= triangle_[k][k];
      weights.head(k) -= weights[k] * triangle_[k].head(k);
    }
    const CompactMatrix& vectors = directions_.cols() > 0 ? directions_ : basis_;
    weights.conservativeResizeLike(Vector::Zero(vectors.cols()));
    solution.setZero();
    vectors.add_product(weights, solution);
  }

 private:
  struct Givens {
    Complex cosine;
    double sine;
  };

  static double typical_entry(const ConstBlock& vector) {
    return vector.norm() / std::sqrt(static_cast<double>(vector.rows()));
  }

  // The error of a vector counts in proportion to the residual at the time.
  void add_to_basis(Block vector, double length) {
    if (length > 0) vector *= 1 / length;
    const double rounding =
        residual() > target_ ? std::min(coarsest_, 2e-2 * target_ / residual()) : coarsest_;
    basis_.append(vector, Eigen::Vector<double, 1>(rounding / std::sqrt(static_cast<double>(vector.rows()))));
  }

  void triangulate(Vector column, double subdiagonal) {
    const Index last = size();
    for (Index k = 0; k < last; ++k) {
      const auto [cosine, sine] = rotations_[k];
      const Complex upper = std::conj(cosine) * column[k] + sine * column[k + 1];
      column[k + 1] = cosine * column[k + 1] - sine * column[k];
      column[k] = upper;
    }
    const double length = std::hypot(std::abs(column[last]), subdiagonal);
    const Givens rotation{column[last] / length, subdiagonal / length};
    column[last] = length;
    projected_residual_.push_back(-rotation.sine * projected_residual_[last]);
    projected_residual_[last] *= std::conj(rotation.cosine);
    rotations_.push_back(rotation);
    triangle_.push_back(std::move(column));
  }

  double target_;
  double coarsest_;
  CompactMatrix basis_;
  CompactMatrix directions_;
  double contraction_ = 1;
  std::vector<Complex> projected_residual_;
  std::vector<Vector> triangle_;
  std::vector<Givens> rotations_;
};

}  // namespace

Matrix gmres(const GmresCycle& cycle, Matrix right_hand_sides, const Eigen::VectorXd& targets) {
  Matrix images = std::move(right_hand_sides);
  const Index columns = images.cols();
  std::vector<KrylovSpace> spaces;
  Eigen::VectorXd residuals(columns);
  for (Index column = 0; column < columns; ++column) {
    spaces.emplace_back(images.col(column), targets[column], cycle.rounds_vectors ? coarsest_rounding : 0);
    residuals[column] = spaces.back().residual();
  }
  std::vector<Index> extrapolated;
  Matrix directions(images.rows(), columns);
  for (int iteration = 0; iteration < cycle.most_iterations; ++iteration) {
    std::vector<Index> running;
    for (Index column = 0; column < columns; ++column) {
      if (residuals[column] > targets[column]) running.push_back(column);
    }
    const auto width = static_cast<Index>(running.size());
    if (width == 0) break;
    Matrix& newest = cycle.precondition ? images : directions;
    share_out(width, [&](Index k) { spaces[running[k]].write_newest(newest.col(k)); });
    if (cycle.precondition) {
      cycle.precondition(newest.leftCols(width), directions.leftCols(width));
      if (cycle.is_flexible)
        share_out(width, [&](Index k) { spaces[running[k]].add_direction(directions.col(k)); });
    }
    cycle.apply(directions.leftCols(width), images.leftCols(width));
    share_out(width, [&](Index k) {
      spaces[running[k]].extend(images.col(k));
      residuals[running[k]] = spaces[running[k]].residual();
    });
    if (cycle.contraction != nullptr) {
      *cycle.contraction = 0;
      for (const Index column : running) {
        *cycle.contraction = std::max(*cycle.contraction, spaces[column].contraction());
        const double expected = contraction_margin * spaces[column].contraction() * residuals[column];
        if (expected > std::min(targets[column], 0.7 * residuals[column])) continue;
        residuals[column] = expected;
        extrapolated.push_back(column);
      }
    }
    if (cycle.observe && !cycle.observe(residuals)) break;
  }
  const Index count = std::ssize(extrapolated);
  parallel_for(count, [&](Index k) { spaces[extrapolated[k]].write_residual(images.col(k)); });
  directions.leftCols(count) = images.leftCols(count);
  const bool has_directions = cycle.precondition && cycle.is_flexible;
  if (count > 0 && has_directions) cycle.precondition(images.leftCols(count), directions.leftCols(count));
  parallel_for(columns, [&](Index column) { spaces[column].write_solution(images.col(column)); });
  for (Index k = 0; k < count; ++k) images.col(extrapolated[k]) += directions.col(k);
  if (cycle.precondition && !has_directions) {
    cycle.precondition(images, directions);
    return directions;
  }
  return images;
}

}  // namespace elastrata::linear
