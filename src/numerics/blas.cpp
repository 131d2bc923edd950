#include "numerics/blas.hpp"

#include <algorithm>
#include <complex>
#include <mutex>
#include <optional>
#include <type_traits>

#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <cblas.h>
#include <lapacke.h>

// OpenBLAS 0.3.21's complex gemv reads one stride past the end of x, also from inside LAPACK. So vectors
// and the matrices that LAPACK works on in place are given a spare end.
namespace elastrata::numerics {
namespace {

// OpenBLAS has one count of threads for the process, and a buffer for each. A call with another count frees
// those buffers under the calls that run. So large calls take turns, and small ones keep to one thread.
class BlasTurn {
 public:
  explicit BlasTurn(double flops) {
    const bool is_large = flops > 1e6;
    if (is_large) checkpoint();
    if (thread_count() == 1) return;
    static std::mutex threads;
    if (is_large) {
      turn_ = std::unique_lock(threads);
    } else {
      alone_.emplace(1);
    }
  }

 private:
  std::unique_lock<std::mutex> turn_;
  std::optional<ThreadLimit> alone_;
};

// About a third of a second. No call can be cancelled, so longer work is cut into pieces of this many.
double flops_of_piece() { return 1e10 * thread_count(); }

double flops_of(Index rows, Index columns, Index inner) {
  return 8 * static_cast<double>(rows) * static_cast<double>(columns) * static_cast<double>(inner);
}

// Calls work(first, count) on pieces of `total` columns, each within its turn.
template <typename Work>
void in_pieces(Index total, double flops, const Work& work) {
  const auto pieces =
      static_cast<Index>(std::clamp(flops / flops_of_piece() + 1, 1.0, 1 + static_cast<double>(total) / 32));
  for (Index piece = 0; piece < pieces; ++piece) {
    const BlasTurn turn(flops / static_cast<double>(pieces));
    const Index first = total * piece / pieces;
    work(first, total * (piece + 1) / pieces - first);
  }
}

CBLAS_TRANSPOSE cblas_op(Op op) {
  return op == Op::none ? CblasNoTrans : op == Op::transpose ? CblasTrans : CblasConjTrans;
}

char lapack_op(Op op) { return op == Op::none ? 'N' : op == Op::transpose ? 'T' : 'C'; }

template <typename View>
int leading(const View& view) {
  return static_cast<int>(std::max<Index>({view.outerStride(), view.rows(), 1}));
}

template <typename Scalar>
Scalar* padded_copy(const Scalar* values, Index count) {
  thread_local std::vector<Scalar> buffer;
  buffer.resize(std::max<std::size_t>(buffer.size(), count + 4));
  std::copy_n(values, count, buffer.begin());
  return buffer.data();
}

template <typename Input, typename Output, typename Scalar>
void multiply(const Input& a, const Input& b, Output& c, Scalar alpha, Scalar beta, Op op_a, Op op_b) {
  const Index inner = op_a == Op::none ? a.cols() : a.rows();
  if (c.rows() != (op_a == Op::none ? a.rows() : a.cols()) ||
      c.cols() != (op_b == Op::none ? b.cols() : b.rows()) ||
      inner != (op_b == Op::none ? b.rows() : b.cols())) {
    throw std::logic_error("gemm: the sizes of the matrices do not match");
  }
  if (c.size() == 0) return;
  in_pieces(c.cols(), flops_of(c.rows(), c.cols(), inner), [&](Index first, Index columns) {
    const Scalar* right = b.data() + first * (op_b == Op::none ? leading(b) : 1);
    Scalar* result = c.data() + first * leading(c);
    constexpr bool is_double = std::is_same_v<Scalar, Complex>;
    if constexpr (std::is_same_v<Scalar, double>) {
      cblas_dgemm(CblasColMajor, cblas_op(op_a), cblas_op(op_b), c.rows(), columns, inner, alpha, a.data(),
                  leading(a), right, leading(b), beta, result, leading(c));
    } else if (c.cols() == 1 && op_b == Op::none && inner > 0) {
      // gemv scales by beta, which would keep a NaN in memory that was never set.
      if (beta == Scalar(0)) c.setZero();
      (is_double ? cblas_zgemv : cblas_cgemv)(CblasColMajor, cblas_op(op_a), a.rows(), a.cols(), &alpha,
                                              a.data(), leading(a), padded_copy(right, inner), 1, &beta,
                                              result, 1);
    } else {
      (is_double ? cblas_zgemm : cblas_cgemm)(CblasColMajor, cblas_op(op_a), cblas_op(op_b), c.rows(),
                                              columns, inner, &alpha, a.data(), leading(a), right, leading(b),
                                              &beta, result, leading(c));
    }
  });
}

// Factorises `width` columns from `first` on, and brings their row exchanges and multipliers to the rest.
template <typename Dense>
void factorise_panel(Dense& matrix, int first, int width, int* pivots) {
  constexpr bool is_double = std::is_same_v<Dense, Matrix>;
  const int n = static_cast<int>(matrix.rows());
  const int end = first + width;
  const auto factorise = [&](auto getrf, auto laswp) {
    const BlasTurn turn(flops_of(n - first, width, width) / 3);
    if (getrf(LAPACK_COL_MAJOR, n - first, width, &matrix(first, first), n, pivots + first) != 0)
      throw Breakdown("a linear system is singular");
    for (int row = first; row < end; ++row) pivots[row] += first;
    if (first > 0) laswp(LAPACK_COL_MAJOR, first, matrix.data(), n, first + 1, end, pivots, 1);
    if (end == n) return;
    laswp(LAPACK_COL_MAJOR, n - end, &matrix(0, end), n, first + 1, end, pivots, 1);
    const typename Dense::Scalar one = 1;
    (is_double ? cblas_ztrsm : cblas_ctrsm)(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit,
                                            width, n - end, &one, &matrix(first, first), n,
                                            &matrix(first, end), n);
  };
  if constexpr (is_double) {
    factorise(LAPACKE_zgetrf_work, LAPACKE_zlaswp_work);
  } else {
    factorise(LAPACKE_cgetrf_work, LAPACKE_claswp_work);
  }
  gemm(matrix.block(end, first, n - end, width), matrix.block(first, end, width, n - end),
       matrix.bottomRightCorner(n - end, n - end), -1, 1);
}

}  // namespace

void gemm(const ConstBlock& a, const ConstBlock& b, Block c, Complex alpha, Complex beta, Op op_a, Op op_b) {
  multiply(a, b, c, alpha, beta, op_a, op_b);
}

void gemm(const Eigen::Ref<const SingleMatrix>& a, const Eigen::Ref<const SingleMatrix>& b,
          Eigen::Ref<SingleMatrix> c, std::complex<float> alpha, std::complex<float> beta, Op op_a, Op op_b) {
  multiply(a, b, c, alpha, beta, op_a, op_b);
}

void gemm(const Eigen::Ref<const RealMatrix>& a, const Eigen::Ref<const RealMatrix>& b,
          Eigen::Ref<RealMatrix> c, double alpha, double beta, Op op_a, Op op_b) {
  multiply(a, b, c, alpha, beta, op_a, op_b);
}

Eigen::VectorXd column_sizes(const ConstBlock& columns) {
  Eigen::VectorXd sizes(columns.cols());
  for (Index column = 0; column < sizes.size(); ++column)
    sizes[column] = std::max(columns.col(column).stableNorm(), std::numeric_limits<double>::min());
  return sizes;
}

void add_scaled(double factor, const Eigen::Ref<const Vector>& values, Eigen::Ref<Vector> sum) {
  const BlasTurn turn(4 * static_cast<double>(sum.size()));
  cblas_daxpy(2 * sum.size(), factor, reinterpret_cast<const double*>(values.data()), 1,
              reinterpret_cast<double*>(sum.data()), 1);
}

Matrix product(const ConstBlock& a, const ConstBlock& b, Op op_a, Op op_b) {
  Matrix result(op_a == Op::none ? a.rows() : a.cols(), op_b == Op::none ? b.cols() : b.rows());
  gemm(a, b, result, 1, 0, op_a, op_b);
  return result;
}

template <typename Dense>
BasicLu<Dense>::BasicLu(Dense matrix) : factors_(std::move(matrix)), pivots_(factors_.rows()) {
  const int n = static_cast<int>(size());
  for (int first = 0, width = 0; first < n; first += width) {
    const int left = n - first;
    width = flops_of(left, left, left) / 3 < 2 * flops_of_piece() ? left : 384;
    factorise_panel(factors_, first, width, pivots_.data());
  }
}

template <typename Dense>
void BasicLu<Dense>::solve_in_place(Eigen::Ref<Dense> columns, Op op) const {
  const int n = static_cast<int>(size());
  if (columns.rows() != n) throw std::logic_error("LU: the right-hand side has the wrong size");
  if (columns.size() == 0) return;
  constexpr bool is_double = std::is_same_v<Dense, Matrix>;
  if (columns.cols() == 1) {
    // LAPACK would repack the whole of the factors for this one column.
    const BlasTurn turn(flops_of(n, n, 1));
    auto* values = padded_copy(columns.data(), n);
    const auto substitute = [&](CBLAS_UPLO triangle) {
      (is_double ? cblas_ztrsv : cblas_ctrsv)(CblasColMajor, triangle, cblas_op(op),
                                              triangle == CblasLower ? CblasUnit : CblasNonUnit, n,
                                              factors_.data(), n, values, 1);
    };
    for (int row = 0; row < n && op == Op::none; ++row) std::swap(values[row], values[pivots_[row] - 1]);
    substitute(op == Op::none ? CblasLower : CblasUpper);
    substitute(op == Op::none ? CblasUpper : CblasLower);
    for (int row = n - 1; row >= 0 && op != Op::none; --row) std::swap(values[row], values[pivots_[row] - 1]);
    std::copy_n(values, n, columns.data());
    return;
  }
  const auto substitute = [&](auto getrs) {
    in_pieces(columns.cols(), flops_of(n, n, columns.cols()), [&](Index first, Index count) {
      getrs(LAPACK_COL_MAJOR, lapack_op(op), n, count, factors_.data(), n, pivots_.data(), &columns(0, first),
            leading(columns));
    });
  };
  if constexpr (is_double) {
    substitute(LAPACKE_zgetrs_work);
  } else {
    substitute(LAPACKE_cgetrs_work);
  }
}

template class BasicLu<Matrix>;
template class BasicLu<SingleMatrix>;

LeastSquares::LeastSquares(Matrix matrix) : factors_(std::move(matrix)) {
  if (factors_.size() == 0) return;
  if (factors_.rows() < factors_.cols()) throw std::logic_error("least squares: fewer rows than columns");
  reflectors_.resize(std::min<Index>(64, factors_.cols()), factors_.cols());
  Matrix work(reflectors_.rows(), reflectors_.cols());
  const BlasTurn turn(flops_of(factors_.rows(), factors_.cols(), factors_.cols()));
  LAPACKE_zgeqrt_work(LAPACK_COL_MAJOR, factors_.rows(), factors_.cols(), reflectors_.rows(), factors_.data(),
                      leading(factors_), reflectors_.data(), leading(reflectors_), work.data());
}

Matrix LeastSquares::solve(Matrix columns) const {
  if (factors_.size() == 0 || columns.size() == 0) return Matrix::Zero(factors_.cols(), columns.cols());
  Matrix work(reflectors_.rows(), columns.cols());
  const BlasTurn turn(flops_of(factors_.rows(), factors_.cols(), columns.cols()));
  LAPACKE_zgemqrt_work(LAPACK_COL_MAJOR, 'L', 'C', columns.rows(), columns.cols(), factors_.cols(),
                       reflectors_.rows(), factors_.data(), leading(factors_), reflectors_.data(),
                       leading(reflectors_), columns.data(), leading(columns), work.data());
  const Complex one = 1;
  cblas_ztrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, factors_.cols(),
              columns.cols(), &one, factors_.data(), leading(factors_), columns.data(), leading(columns));
  return columns.topRows(factors_.cols());
}

Svd svd(const ConstBlock& matrix) {
  const Index rows = matrix.rows();
  const Index columns = matrix.cols();
  const Index rank = std::min(rows, columns);
  Svd result{Matrix(rows, rank + 1), Eigen::VectorXd(rank), Matrix(rank, columns + 1)};
  if (rank > 0) {
    Matrix work = Matrix::Zero(rows, columns + 1);
    work.leftCols(columns) = matrix;
    std::vector<double> real_work(5 * rank);
    const auto decompose = [&](Complex* scratch, int length) {
      return LAPACKE_zgesvd_work(LAPACK_COL_MAJOR, 'S', 'S', rows, columns, work.data(), rows,
                                 result.values.data(), result.left.data(), rows, result.right_adjoint.data(),
                                 rank, scratch, length, real_work.data());
    };
    const BlasTurn turn(flops_of(rows, columns, rank));
    Complex length;
    decompose(&length, -1);
    Vector scratch(static_cast<Index>(length.real()) + rows + columns);
    if (decompose(scratch.data(), static_cast<int>(length.real())) != 0) {
      throw Breakdown("a singular value decomposition did not converge");
    }
  }
  result.left.conservativeResize(rows, rank);
  result.right_adjoint.conservativeResize(rank, columns);
  return result;
}

namespace {

template <typename Dense>
ColumnInterpolation interpolate_by_gram(const Eigen::Ref<const Dense>& matrix, double threshold,
                                        double longest) {
  constexpr bool is_double = std::is_same_v<Dense, Matrix>;
  const int n = static_cast<int>(matrix.cols());
  std::vector<int> pivots(n);
  for (int column = 0; column < n; ++column) pivots[column] = column + 1;
  Dense gram = Dense::Zero(n, n + 1);
  int rank = 0;
  const BlasTurn turn(flops_of(n, n, matrix.rows()) / 2);
  if (longest > threshold) {
    std::vector<typename Dense::RealScalar> work(2 * static_cast<std::size_t>(n));
    const auto factorise = [&](auto herk, auto pstrf) {
      herk(CblasColMajor, CblasUpper, CblasConjTrans, n, matrix.rows(), 1, matrix.data(), leading(matrix), 0,
           gram.data(), n);
      pstrf(LAPACK_COL_MAJOR, 'U', n, gram.data(), n, pivots.data(), &rank,
            square(std::max(threshold, 1e-7 * longest)), work.data());
    };
    if constexpr (is_double) {
      factorise(cblas_zherk, LAPACKE_zpstrf_work);
    } else {
      factorise(cblas_cherk, LAPACKE_cpstrf_work);
    }
  }
  ColumnInterpolation result;
  for (int column = 0; column < n; ++column) {
    (column < rank ? result.skeleton : result.redundant).push_back(pivots[column] - 1);
  }
  Dense weights = gram.block(0, rank, rank, n - rank);
  if (weights.size() > 0) {
    const typename Dense::Scalar one = 1;
    (is_double ? cblas_ztrsm : cblas_ctrsm)(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit,
                                            rank, n - rank, &one, gram.data(), n, weights.data(), rank);
  }
  result.weights = weights.template cast<Complex>();
  return result;
}

}  // namespace

ColumnInterpolation interpolate_columns(const ConstBlock& matrix, double threshold) {
  const double longest = matrix.size() > 0 ? matrix.colwise().norm().maxCoeff() : 0;
  if (threshold < 2e-3 * longest) return interpolate_by_gram<Matrix>(matrix, threshold, longest);
  // Entries that are this small would only give slow subnormal numbers.
  const SingleMatrix single = matrix.unaryExpr([&](Complex value) {
    return std::norm(value) > 1e-12 * square(threshold) ? std::complex<float>(value / threshold) : 0;
  });
  return interpolate_by_gram<SingleMatrix>(single, 1, longest / threshold);
}

}  // namespace elastrata::numerics
