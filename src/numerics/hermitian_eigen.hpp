#pragma once

#include "numerics/types.hpp"

namespace elastrata::numerics {

/// matrix = vectors * diag(values) * vectors.adjoint(), least value first.
struct HermitianEigen {
  Eigen::VectorXd values;
  Matrix vectors;  ///< If they were asked for.
};

/// From the lower triangle. It is in blas.cpp, with all calls to LAPACK.
HermitianEigen hermitian_eigen(const Matrix& matrix, bool with_vectors);

}  // namespace elastrata::numerics
