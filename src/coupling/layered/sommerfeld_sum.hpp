#pragma once

#include "coupling/layered/sums/plane_wave_sum.hpp"

namespace elastrata::coupling::layered {

enum class Summation {
  fastest,
  plain,  ///< Site by site or pair by pair, with no cells, clusters or sweeps.
};

/// The quickest sum for panels that are not turned.
std::unique_ptr<Coupling> make_unturned_sum(const Layout& layout, Panels panels);

/// The coupling by quadrature over the contour. If `sources` and `targets` are one object, the plan is made
/// for being applied many times. They are those of the whole team.
std::unique_ptr<Coupling> make_sommerfeld_sum(const Stack& stack, const Members& sources,
                                              const Members& targets, double digits, Summation summation,
                                              const Team& team = {});

}  // namespace elastrata::coupling::layered
