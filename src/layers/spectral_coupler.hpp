#pragma once

#include "layers/band.hpp"

namespace elastrata::layers {

enum class Summation {
  fastest,
  plain,  ///< Site by site or pair by pair, with no cells, shafts or sweeps.
};

/// The quickest band for panels that are not turned.
std::unique_ptr<Coupler> make_unturned_band(const Layout& layout, Panels panels);

/// The coupling by quadrature over the contour. If `sources` and `targets` are one object, the plan is made
/// for being applied many times.
std::unique_ptr<Coupler> make_spectral_coupler(const Stack& stack, const Members& sources,
                                               const Members& targets, double digits, Summation summation);

}  // namespace elastrata::layers
