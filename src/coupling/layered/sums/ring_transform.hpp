#pragma once

#include "numerics/types.hpp"

// Between a ring's Fourier series, whose rows are the azimuths from -m to m, and its values in an even number
// of equally spaced directions.
namespace elastrata::coupling::layered {

Matrix at_directions(int directions, const ConstBlock& series);
void to_azimuths(const ConstBlock& values, Block series);

}  // namespace elastrata::coupling::layered
