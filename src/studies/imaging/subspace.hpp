#pragma once

#include "numerics/types.hpp"

// Small scatterers give F = sum of g T g^T, where the columns of g are what the array senses of point
// sources at one of them. So there g lies in the span of the leading left singular vectors, the signal.
namespace elastrata::studies {

/// How many of a matrix's singular values stand clear of white noise in the rest, and of `floor`.
int signal_rank(const Eigen::VectorXd& values, Index rows, Index columns, double floor);

/// Orthonormal columns with the same span, leaving out what is shorter than `floor`.
Matrix orthonormal_span(Matrix columns, double floor);

/// Leaving out directions far weaker than the strongest, which the array cannot be said to sense.
Matrix sensed_span(const ConstBlock& columns);

/// sin^2 of the least angle between two spans with orthonormal columns: 0 if they share a direction, and 1
/// if either is empty.
double misfit(const ConstBlock& signal, const ConstBlock& span);

/// The value of the MUSIC image for a misfit.
double music_value(double misfit);

}  // namespace elastrata::studies
