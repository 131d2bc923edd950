#pragma once

#include "stack/bloch.hpp"

// The scalar outgoing waves psi of a whole lattice at one point: the sum over R of
// exp(i wavevector . R) psi(offset - R).
//
// As in Ewald's method (Linton 2010), the transform of a wave of order n, (K / k)^n Y(K) / (K^2 - k^2), is
// split by the filter exp((k^2 - K^2) / 4 E^2). The smooth part is summed over the reciprocal lattice, and
// the rest, which is short in range, over the lattice. With one E the two parts outgrow their sum at high
// order or in a wide cell. So each band of orders has its own, about k / sqrt(2 n), which puts the peak of
// the filtered wave at K = k.
namespace elastrata::coupling::lattice {

struct LatticeSumRequest {
  Vector3 offset;
  /// The terms with |offset - R| up to this are left out.
  double near_radius = 0;
  /// The sums are divided by s_n(|k| radius), and their errors are relative to that. No term is nearer.
  double radius = 0;
  int order = 0;
};

/// One for each mode. Of an order that grazes they leave out the mean of the wave that goes up and the one
/// that goes down, which is all that diverges.
Vector lattice_sums(const Stack& stack, int layer, int speed, const Bloch& bloch,
                    const LatticeSumRequest& request, double accuracy);

/// log s_n(x) for n = 0 ... order.
std::vector<double> log_scales(int dimension, double x, int order);

}  // namespace elastrata::coupling::lattice
