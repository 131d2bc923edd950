#pragma once

#include <span>

#include "coupling/coupling.hpp"
#include "waves/basis.hpp"

// Waves that go straight from site to site in one homogeneous medium, summed by a fast multipole method
// (Rokhlin 1990) or pair by pair, whichever is quicker. docs/method/free-coupling.md describes it.
//
// Sites differ freely in radius and order. `accuracy` bounds the error of the field on each target relative
// to the field that the sources send there, for coefficients of like size; it also decides how many orders a
// given pair needs.
namespace elastrata::coupling {

/// Among sites that do not overlap, each from all the others.
std::unique_ptr<Coupling> make_free_coupling(const Medium& medium, const std::vector<Site>& sites,
                                             double accuracy);

/// From sources to targets. A pair is left out exactly when the distance of its centres is at most that
/// source's entry of `exclusion_radii`, plus that target's of `target_radii` if there are any. Other targets
/// are outside the source's radius, or on it.
std::unique_ptr<Coupling> make_free_coupling(const Medium& medium, const std::vector<Site>& sources,
                                             const std::vector<Site>& targets,
                                             const std::vector<double>& exclusion_radii, double accuracy,
                                             std::span<const double> target_radii = {},
                                             const Team& team = {});

/// The dense matrix from the outgoing coefficients of one site to the regular coefficients of another.
Matrix translation_matrix(const Medium& medium, const Site& source, const Site& target);

}  // namespace elastrata::coupling
