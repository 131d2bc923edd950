#pragma once

#include "numerics/tiled_product.hpp"

// Large complex products by three real ones in place of four: of the real parts, of the imaginary parts, and
// of their sums (Higham 1992).
namespace elastrata::numerics {

/// The entries of a square matrix that are wanted. Both triangles include the diagonal.
enum class Part { whole, lower, upper };

/// A rough product takes half the instructions. It rounds the rows of the left factor and the columns of the
/// right one to 16-bit integers, so an entry errs by about 1e-5 of their lengths. That suits a Gram matrix,
/// which is then the exact one of nearby rows. An elimination would magnify it.
enum class Precision { full, rough };

/// Adds alpha left right to a part of the result. Beta must be 1, and alpha real. Returns false, having done
/// nothing, on a processor that has no kernel for it.
bool add_gauss_product(const TiledProduct<float>& product, Part part, Precision precision);

}  // namespace elastrata::numerics
