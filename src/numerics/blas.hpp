#pragma once

#include <stdexcept>
#include <vector>

#include "numerics/types.hpp"

// The only door to BLAS and LAPACK. Eigen's own products and decompositions are for tiny fixed sizes:
// they are slow to compile and not dispatched to the processor at run time.
namespace elastrata::numerics {

/// Equations that are singular, or hold a value that is not finite.
class Breakdown : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The norm of each column, free of overflow and underflow, and never too small to divide by.
Eigen::VectorXd column_sizes(const ConstBlock& columns);

/// Rounds to single precision, dropping what could only become a slow subnormal number.
inline std::complex<float> to_single(Complex value) {
  return std::norm(value) > 1e-24 ? std::complex<float>(value) : 0;
}
inline SingleMatrix to_single(const Matrix& matrix) {
  return matrix.unaryExpr([](Complex value) { return to_single(value); });
}

enum class Op { none, transpose, adjoint };

/// c = alpha op_a(a) op_b(b) + beta c
void gemm(const ConstBlock& a, const ConstBlock& b, Block c, Complex alpha = 1, Complex beta = 0,
          Op op_a = Op::none, Op op_b = Op::none);
void gemm(const SingleConstBlock& a, const SingleConstBlock& b, SingleBlock c, std::complex<float> alpha = 1,
          std::complex<float> beta = 0, Op op_a = Op::none, Op op_b = Op::none);
void gemm(const Eigen::Ref<const RealMatrix>& a, const Eigen::Ref<const RealMatrix>& b,
          Eigen::Ref<RealMatrix> c, double alpha = 1, double beta = 0, Op op_a = Op::none,
          Op op_b = Op::none);

/// op_a(a) op_b(b)
Matrix product(const ConstBlock& a, const ConstBlock& b, Op op_a = Op::none, Op op_b = Op::none);

/// LU with partial pivoting, for Matrix and SingleMatrix.
template <typename Dense>
class BasicLu {
 public:
  BasicLu() = default;
  /// Throws Breakdown if the matrix is exactly singular.
  explicit BasicLu(Dense matrix);
  void solve_in_place(Eigen::Ref<Dense> columns, Op op = Op::none) const;
  Dense solve(Dense columns, Op op = Op::none) const {
    solve_in_place(columns, op);
    return columns;
  }
  Index size() const { return factors_.rows(); }

 private:
  Dense factors_;
  std::vector<int> pivots_;
};
using Lu = BasicLu<Matrix>;
using SingleLu = BasicLu<SingleMatrix>;

/// Throws Breakdown if the matrix is exactly singular.
template <typename Dense>
Dense inverse_of(Dense matrix);

/// Solves in place with the upper triangle of `factor`.
template <typename Dense>
void solve_upper(const Eigen::Ref<const Dense>& factor, Eigen::Ref<Dense> columns);

/// Householder QR of a matrix with at least as many rows as columns.
class LeastSquares {
 public:
  LeastSquares() = default;
  explicit LeastSquares(Matrix matrix);
  Matrix solve(Matrix columns) const;

 private:
  Matrix factors_;
  Matrix reflectors_;
};

/// matrix = left * diag(values) * right_adjoint, thin, largest value first.
struct Svd {
  Matrix left;
  Eigen::VectorXd values;
  Matrix right_adjoint;
};
Svd svd(const ConstBlock& matrix);

/// matrix(redundant, :) is close to weights^T * matrix(skeleton, :).
template <typename Dense>
struct RowInterpolation {
  std::vector<int> skeleton;
  std::vector<int> redundant;
  Dense weights;
};

}  // namespace elastrata::numerics
