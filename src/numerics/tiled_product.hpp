#pragma once

#include "numerics/blas.hpp"

// Complex matrix products with the vector instructions that the processor has. OpenBLAS copies both factors
// and takes a lock for each call, which is most of the cost of a small product, and it knows a processor's
// AVX-512 only by name.
namespace elastrata::numerics {

/// A factor as it lies in memory.
template <typename Real>
struct Strided {
  const std::complex<Real>* data;
  Index row_step;
  Index column_step;
  bool is_conjugated;
};

template <typename Real>
Strided<Real> strided(const std::complex<Real>* data, Index step, Op op) {
  return {data, op == Op::none ? 1 : step, op == Op::none ? step : 1, op == Op::adjoint};
}

/// result = alpha left right + beta result
template <typename Real>
struct TiledProduct {
  Index rows;
  Index columns;
  Index inner;
  Strided<Real> left;
  Strided<Real> right;
  std::complex<Real>* result;
  Index result_step;  ///< From column to column.
  std::complex<Real> alpha;
  std::complex<Real> beta;
};

/// Returns false, having done nothing, where BLAS is as quick.
bool multiply_in_tiles(const TiledProduct<float>& product);
bool multiply_in_tiles(const TiledProduct<double>& product);

}  // namespace elastrata::numerics
