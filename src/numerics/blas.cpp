#include "numerics/blas.hpp"

#include <algorithm>
#include <complex>
#include <type_traits>

#include "numerics/hermitian_eigen.hpp"
#include "numerics/openblas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/tiled_product.hpp"
#include "numerics/update.hpp"
#include "numerics/work_scope.hpp"

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <cblas.h>
#include <lapacke.h>

// OpenBLAS 0.3.21's complex gemv reads one stride past the end of x, also from inside LAPACK. So vectors
// and the matrices that LAPACK works on in place are given a spare end.
namespace elastrata::numerics {
namespace {

// OpenBLAS's own threads spin at barriers, which is ruinous when a core is busy. So each call keeps to the
// thread that makes it, and large work is cut into pieces here.
class SerialCall {
 public:
  explicit SerialCall(double flops) {
    if (flops > 1e6) checkpoint();
  }

 private:
  BlasThreads one_thread_;
};

/// Less is not worth a second thread. More could not be cancelled within a third of a second.
constexpr double least_flops_of_piece = 5e5;
constexpr double most_flops_of_piece = 1e10;

double flops_of(Index rows, Index columns, Index inner) {
  return 8 * static_cast<double>(rows) * static_cast<double>(columns) * static_cast<double>(inner);
}

// Calls work(first, count) on pieces of `total` rows or columns, on all threads.
template <typename Work>
void in_pieces(Index total, double flops, const Work& work) {
  if (flops < 2 * least_flops_of_piece) {
    const SerialCall call(flops);
    return work(0, total);
  }
  constexpr Index grain = 8;
  const double threads = thread_count();
  const double wanted =
      std::min(flops / least_flops_of_piece, threads * std::ceil(flops / threads / most_flops_of_piece));
  const Index grains = (total + grain - 1) / grain;
  const Index pieces = std::min(grains, static_cast<Index>(wanted));
  parallel_for(pieces, [&](Index piece) {
    const SerialCall call(flops / static_cast<double>(pieces));
    const Index first = grains * piece / pieces * grain;
    work(first, std::min(total, grains * (piece + 1) / pieces * grain) - first);
  });
}

CBLAS_TRANSPOSE cblas_op(Op op) {
  return op == Op::none ? CblasNoTrans : op == Op::transpose ? CblasTrans : CblasConjTrans;
}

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
  const auto multiply_part = [&](Index top, Index rows, Index first, Index columns) {
    const Scalar* left = a.data() + top * (op_a == Op::none ? 1 : leading(a));
    const Scalar* right = b.data() + first * (op_b == Op::none ? leading(b) : 1);
    Scalar* result = c.data() + top + first * leading(c);
    constexpr bool is_double = std::is_same_v<Scalar, Complex>;
    if constexpr (std::is_same_v<Scalar, double>) {
      cblas_dgemm(CblasColMajor, cblas_op(op_a), cblas_op(op_b), rows, columns, inner, alpha, left,
                  leading(a), right, leading(b), beta, result, leading(c));
    } else if (c.cols() == 1 && op_b == Op::none && inner > 0) {
      // gemv scales by beta, which would keep a NaN in memory that was never set.
      if (beta == Scalar(0)) std::fill_n(result, rows, Scalar(0));
      (is_double ? cblas_zgemv : cblas_cgemv)(CblasColMajor, cblas_op(op_a), op_a == Op::none ? rows : inner,
                                              op_a == Op::none ? inner : rows, &alpha, left, leading(a),
                                              padded_copy(right, inner), 1, &beta, result, 1);
    } else if (!multiply_in_tiles(TiledProduct<typename Scalar::value_type>{
                   rows, columns, inner, strided(left, leading(a), op_a), strided(right, leading(b), op_b),
                   result, leading(c), alpha, beta})) {
      (is_double ? cblas_zgemm : cblas_cgemm)(CblasColMajor, cblas_op(op_a), cblas_op(op_b), rows, columns,
                                              inner, &alpha, left, leading(a), right, leading(b), &beta,
                                              result, leading(c));
    }
  };
  const double flops = flops_of(c.rows(), c.cols(), inner);
  if (c.rows() > c.cols()) {
    in_pieces(c.rows(), flops, [&](Index top, Index rows) { multiply_part(top, rows, 0, c.cols()); });
  } else {
    in_pieces(c.cols(), flops,
              [&](Index first, Index columns) { multiply_part(0, c.rows(), first, columns); });
  }
}

// Solves with the unit lower or the upper triangle, by halves, which leaves most of the work to products.
template <typename Dense>
void solve_triangle(const Eigen::Ref<const Dense>& factors, CBLAS_UPLO triangle, Op op,
                    Eigen::Ref<Dense> columns) {
  constexpr Index smallest = 24;
  const Index n = factors.rows();
  if (n <= smallest) {
    const typename Dense::Scalar one = 1;
    if (std::is_same_v<Dense, SingleMatrix> && columns.cols() > 3 * n) {
      // BLAS substitutes without vector instructions. Single precision is for preconditioners, which can
      // afford an inverse.
      Dense inverse = Dense::Identity(n, n);
      solve_triangle<Dense>(factors, triangle, op, inverse);
      return gemm(inverse, Dense(columns), columns);
    }
    return (std::is_same_v<Dense, Matrix> ? cblas_ztrsm : cblas_ctrsm)(
        CblasColMajor, CblasLeft, triangle, cblas_op(op), triangle == CblasLower ? CblasUnit : CblasNonUnit,
        n, columns.cols(), &one, factors.data(), leading(factors), columns.data(), leading(columns));
  }
  const Index half = std::max<Index>(1, n / 2 / smallest) * smallest;
  const std::array<Index, 2> starts{0, half};
  const std::array<Index, 2> sizes{half, n - half};
  const auto rows = [&](int part) { return columns.middleRows(starts[part], sizes[part]); };
  const auto block = [&](int i, int j) { return factors.block(starts[i], starts[j], sizes[i], sizes[j]); };
  const int first = (triangle == CblasLower) == (op == Op::none) ? 0 : 1;
  solve_triangle<Dense>(block(first, first), triangle, op, rows(first));
  update(triangle == CblasLower ? block(1, 0) : block(0, 1), rows(first), rows(1 - first), {-1, op});
  solve_triangle<Dense>(block(1 - first, 1 - first), triangle, op, rows(1 - first));
}

// Factorises `width` columns from `first` on, by halves, and exchanges rows within those columns.
template <typename Dense>
void factorise_columns(Dense& matrix, int first, int width, int* pivots) {
  constexpr bool is_double = std::is_same_v<Dense, Matrix>;
  constexpr int narrowest = 48;
  const int n = static_cast<int>(matrix.rows());
  const auto factorise = [&](auto getrf, auto laswp) {
    const double flops = flops_of(n - first, width, width) / 2;
    if (width <= narrowest) {
      const SerialCall call(flops);
      if (getrf(LAPACK_COL_MAJOR, n - first, width, &matrix(first, first), n, pivots + first) != 0)
        throw Breakdown("a linear system is singular");
      for (int row = first; row < first + width; ++row) pivots[row] += first;
      return;
    }
    const int half = width / 48 * 24;
    const int middle = first + half;
    const int rest = width - half;
    factorise_columns(matrix, first, half, pivots);
    in_pieces(rest, flops_of(half, half, rest) / 2, [&](Index start, Index count) {
      laswp(LAPACK_COL_MAJOR, count, &matrix(0, middle + start), n, first + 1, middle, pivots, 1);
      solve_triangle<Dense>(matrix.block(first, first, half, half), CblasLower, Op::none,
                            matrix.block(first, middle + start, half, count));
    });
    update(matrix.block(middle, first, n - middle, half), matrix.block(first, middle, half, rest),
           matrix.block(middle, middle, n - middle, rest), {-1});
    factorise_columns(matrix, middle, rest, pivots);
    in_pieces(half, flops_of(half, rest, 8), [&](Index start, Index count) {
      laswp(LAPACK_COL_MAJOR, count, &matrix(0, first + start), n, middle + 1, first + width, pivots, 1);
    });
  };
  if constexpr (is_double) {
    factorise(LAPACKE_zgetrf_work, LAPACKE_zlaswp_work);
  } else {
    factorise(LAPACKE_cgetrf_work, LAPACKE_claswp_work);
  }
}

}  // namespace

void gemm(const ConstBlock& a, const ConstBlock& b, Block c, Complex alpha, Complex beta, Op op_a, Op op_b) {
  multiply(a, b, c, alpha, beta, op_a, op_b);
}

void gemm(const SingleConstBlock& a, const SingleConstBlock& b, SingleBlock c, std::complex<float> alpha,
          std::complex<float> beta, Op op_a, Op op_b) {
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

Matrix product(const ConstBlock& a, const ConstBlock& b, Op op_a, Op op_b) {
  Matrix result(op_a == Op::none ? a.rows() : a.cols(), op_b == Op::none ? b.cols() : b.rows());
  gemm(a, b, result, 1, 0, op_a, op_b);
  return result;
}

template <typename Dense>
BasicLu<Dense>::BasicLu(Dense matrix) : factors_(std::move(matrix)), pivots_(factors_.rows()) {
  if (size() > 0) factorise_columns(factors_, 0, static_cast<int>(size()), pivots_.data());
}

template <typename Dense>
void BasicLu<Dense>::solve_in_place(Eigen::Ref<Dense> columns, Op op) const {
  const int n = static_cast<int>(size());
  if (columns.rows() != n) throw std::logic_error("LU: the right-hand side has the wrong size");
  if (columns.size() == 0) return;
  constexpr bool is_double = std::is_same_v<Dense, Matrix>;
  if (columns.cols() == 1) {
    // LAPACK would repack the whole of the factors for this one column.
    const SerialCall call(flops_of(n, n, 1));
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
  in_pieces(columns.cols(), flops_of(n, n, columns.cols()), [&](Index first, Index count) {
    auto own = columns.middleCols(first, count);
    for (Index column = 0; column < count && op == Op::none; ++column) {
      for (int row = 0; row < n; ++row) std::swap(own(row, column), own(pivots_[row] - 1, column));
    }
    solve_triangle<Dense>(factors_, op == Op::none ? CblasLower : CblasUpper, op, own);
    solve_triangle<Dense>(factors_, op == Op::none ? CblasUpper : CblasLower, op, own);
    for (Index column = 0; column < count && op != Op::none; ++column) {
      for (int row = n - 1; row >= 0; --row) std::swap(own(row, column), own(pivots_[row] - 1, column));
    }
  });
}

template class BasicLu<Matrix>;
template class BasicLu<SingleMatrix>;

LeastSquares::LeastSquares(Matrix matrix) : factors_(std::move(matrix)) {
  if (factors_.size() == 0) return;
  if (factors_.rows() < factors_.cols()) throw std::logic_error("least squares: fewer rows than columns");
  reflectors_.resize(std::min<Index>(64, factors_.cols()), factors_.cols());
  Matrix work(reflectors_.rows(), reflectors_.cols());
  const SerialCall call(flops_of(factors_.rows(), factors_.cols(), factors_.cols()));
  LAPACKE_zgeqrt_work(LAPACK_COL_MAJOR, factors_.rows(), factors_.cols(), reflectors_.rows(), factors_.data(),
                      leading(factors_), reflectors_.data(), leading(reflectors_), work.data());
}

Matrix LeastSquares::solve(Matrix columns) const {
  if (factors_.size() == 0 || columns.size() == 0) return Matrix::Zero(factors_.cols(), columns.cols());
  Matrix work(reflectors_.rows(), columns.cols());
  const SerialCall call(flops_of(factors_.rows(), factors_.cols(), columns.cols()));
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
    const SerialCall call(flops_of(rows, columns, rank));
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

HermitianEigen hermitian_eigen(const Matrix& matrix, bool with_vectors) {
  const auto size = static_cast<int>(matrix.rows());
  if (!matrix.allFinite()) throw Breakdown("a Hermitian matrix holds a value that is not finite");
  HermitianEigen result{Eigen::VectorXd(size), Matrix::Zero(size, size + 1)};
  result.vectors.leftCols(size) = matrix;
  const int length = 2 * size * size + 66 * size + 1;
  Vector work(length + size);
  std::vector<double> real_work(length);
  std::vector<int> integer_work(5 * size + 3);
  const SerialCall call(flops_of(size, size, size));
  if (LAPACKE_zheevd_work(LAPACK_COL_MAJOR, with_vectors ? 'V' : 'N', 'L', size, result.vectors.data(), size,
                          result.values.data(), work.data(), length, real_work.data(), length,
                          integer_work.data(), 5 * size + 3) != 0)
    throw Breakdown("an eigenvalue decomposition did not converge");
  result.vectors.conservativeResize(size, with_vectors ? size : 0);
  return result;
}

template <typename Dense>
void solve_upper(const Eigen::Ref<const Dense>& factor, Eigen::Ref<Dense> columns) {
  if (columns.size() == 0) return;
  const SerialCall call(0);
  solve_triangle<Dense>(factor, CblasUpper, Op::none, columns);
}

template void solve_upper<Matrix>(const ConstBlock&, Block);
template void solve_upper<SingleMatrix>(const SingleConstBlock&, SingleBlock);

template <typename Dense>
Dense inverse_of(Dense matrix) {
  const Index size = matrix.rows();
  if (size == 0) return matrix;
  std::vector<int> pivots(size);
  factorise_columns(matrix, 0, static_cast<int>(size), pivots.data());
  Dense inverse = Dense::Identity(size, size);
  const SerialCall call(0);
  // The inverse of the lower factor is lower too.
  const Index strip = std::max<Index>(96, size / 6);
  for (Index first = 0; first < size; first += strip) {
    const Index rest = size - first;
    solve_triangle<Dense>(matrix.bottomRightCorner(rest, rest), CblasLower, Op::none,
                          inverse.block(first, first, rest, std::min(strip, rest)));
  }
  solve_upper<Dense>(matrix, inverse);
  for (Index column = size - 1; column >= 0; --column)
    inverse.col(column).swap(inverse.col(pivots[column] - 1));
  return inverse;
}

template Matrix inverse_of(Matrix);
template SingleMatrix inverse_of(SingleMatrix);

}  // namespace elastrata::numerics
