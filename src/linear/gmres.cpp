#include "linear/gmres.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include "numerics/blas.hpp"
#include "numerics/memory_account.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::linear {
namespace {

// Storage for a whole cycle is reserved but not touched, so only the vectors in use take up memory.
class KrylovSpace {
 public:
  KrylovSpace(const ConstBlock& start, int capacity, bool preconditioned)
      : vector_bytes_(sizeof(Complex) * static_cast<double>(start.rows())),
        unused_basis_(capacity * vector_bytes_),
        basis_(start.rows(), capacity + 1),
        unused_directions_(preconditioned ? capacity * vector_bytes_ : 0),
        directions_(start.rows(), preconditioned ? capacity : 0),
        projected_residual_{start.norm()} {
    if (residual() > 0) basis_.col(0) = start / residual();
  }

  double residual() const { return std::abs(projected_residual_.back()); }
  Index size() const { return static_cast<Index>(triangle_.size()); }
  auto newest() const { return basis_.col(size()); }
  /// By how much the preconditioner alone would have shrunk the last direction.
  double contraction() const { return contraction_; }

  void write_residual(Block residual) const {
    Vector weights = Vector::Zero(size() + 1);
    weights[size()] = projected_residual_.back();
    for (Index k = size() - 1; k >= 0; --k) {
      weights[k] = -rotations_[k].sine * weights[k + 1];
      weights[k + 1] *= std::conj(rotations_[k].cosine);
    }
    gemm(basis_.leftCols(size() + 1), weights, residual);
  }

  /// `image` is the operator applied to `direction`, which is the preconditioner applied to newest().
  void extend(const ConstBlock& direction, const ConstBlock& image) {
    const Index count = size() + 1;
    unused_basis_.touch(vector_bytes_);
    unused_directions_.touch(vector_bytes_);
    if (directions_.cols() > 0) directions_.col(size()) = direction;
    auto next = basis_.middleCols(count, 1);
    next = image;
    contraction_ = (next - newest()).norm();
    Vector column = Vector::Zero(count);
    double length = next.norm();
    for (int pass = 0; pass < 2; ++pass) {
      const Matrix overlap = product(basis_.leftCols(count), next, Op::adjoint);
      gemm(basis_.leftCols(count), overlap, next, -1, 1);
      column += overlap;
      const double before = std::exchange(length, next.norm());
      if (length > 0.1 * before) break;  // Little cancelled, so one pass was enough.
    }
    if (length > 0) next *= 1 / length;
    triangulate(std::move(column), length);
  }

  void write_solution(Block solution) const {
    Vector weights = Eigen::Map<const Vector>(projected_residual_.data(), size());
    for (Index k = size() - 1; k >= 0; --k) {
      weights[k] /= triangle_[k][k];
      weights.head(k) -= weights[k] * triangle_[k].head(k);
    }
    gemm((directions_.cols() > 0 ? directions_ : basis_).leftCols(size()), weights, solution);
  }

 private:
  struct Givens {
    Complex cosine;
    double sine;
  };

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

  double vector_bytes_;
  UntouchedMemory unused_basis_;
  Matrix basis_;
  UntouchedMemory unused_directions_;
  Matrix directions_;
  double contraction_ = 1;
  std::vector<Complex> projected_residual_;
  std::vector<Vector> triangle_;
  std::vector<Givens> rotations_;
};

}  // namespace

Matrix gmres(const GmresCycle& cycle, const ConstBlock& right_hand_sides, const Eigen::VectorXd& targets) {
  const Index rows = right_hand_sides.rows();
  const Index columns = right_hand_sides.cols();
  std::vector<KrylovSpace> spaces;
  Eigen::VectorXd residuals(columns);
  for (Index column = 0; column < columns; ++column) {
    spaces.emplace_back(right_hand_sides.col(column), cycle.most_iterations, bool(cycle.precondition));
    residuals[column] = spaces.back().residual();
  }
  std::vector<Index> extrapolated;
  Matrix directions(rows, columns);
  Matrix images(rows, columns);
  for (int iteration = 0; iteration < cycle.most_iterations; ++iteration) {
    std::vector<Index> running;
    for (Index column = 0; column < columns; ++column) {
      if (residuals[column] > targets[column]) running.push_back(column);
    }
    const auto width = static_cast<Index>(running.size());
    if (width == 0) break;
    Matrix& newest = cycle.precondition ? images : directions;
    parallel_for(width, [&](Index k) { newest.col(k) = spaces[running[k]].newest(); });
    if (cycle.precondition) cycle.precondition(newest.leftCols(width), directions.leftCols(width));
    cycle.apply(directions.leftCols(width), images.leftCols(width));
    parallel_for(width, [&](Index k) {
      spaces[running[k]].extend(directions.col(k), images.col(k));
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
  if (count > 0 && cycle.precondition) cycle.precondition(images.leftCols(count), directions.leftCols(count));
  parallel_for(columns, [&](Index column) { spaces[column].write_solution(images.col(column)); });
  images(Eigen::indexing::all, extrapolated) += directions.leftCols(count);
  return images;
}

}  // namespace elastrata::linear
