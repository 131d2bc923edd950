#pragma once

#include "numerics/types.hpp"

namespace elastrata::numerics {

/// Adds conj(columns) columns^T to the upper triangle of `gram`, and to a little below it.
///
/// Each row is first rounded to 16-bit integers, by about 3e-4 of its length, and then the products are
/// exact. They take half the instructions of those in single precision. Returns false, having done nothing,
/// on a processor where they do not.
bool add_to_gram_in_integers(const SingleConstBlock& columns, SingleMatrix& gram);

}  // namespace elastrata::numerics
