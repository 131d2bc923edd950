#pragma once

#include "bodies/boundary/own_equations.hpp"
#include "bodies/boundary/section/layout.hpp"

namespace elastrata::bodies::boundary {

/// On the elements. `echo` may be null. Both keep the references.
std::unique_ptr<OwnEquations> make_element_equations(const Stack& stack, const Layout& layout,
                                                     const Echo* echo, double echo_radius, double accuracy);
/// On spherical harmonics, for an ellipsoid.
std::unique_ptr<OwnEquations> make_ellipsoid_equations(const Layout& layout, double accuracy);
/// While they are made.
double ellipsoid_equations_bytes(const Layout& layout, double accuracy);

/// The stress intensity factors at a place on the edge of a crack, in the frame of its section, from the
/// densities of the elements. NaN if no tip within one layer is there.
Matrix intensity_at(const Layout& layout, const Vector3& place, const ConstBlock& densities);

}  // namespace elastrata::bodies::boundary
