#pragma once

#include <vector>

#include "numerics/types.hpp"

namespace elastrata::numerics {

struct Pivots {
  std::vector<int> order;  ///< The original place of each row and column.
  Index rank = 0;
};

/// Cholesky's method with pivoting (Lucas 2004), on the upper triangle of a Hermitian matrix. It ends when no
/// pivot is above `least`, and leaves the factor R of R^H R in the first `rank` rows.
///
/// LAPACK's does the same in narrow panels and on one thread.
template <typename Dense>
Pivots factorise_with_pivots(Dense& matrix, double least);

}  // namespace elastrata::numerics
