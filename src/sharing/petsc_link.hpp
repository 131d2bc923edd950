#pragma once

#include "numerics/team_link.hpp"

namespace elastrata::sharing {

/// Joins all the ranks of MPI, which has been started. All make the call. Throws InputError on all if any
/// cannot load PETSc or ScaLAPACK.
std::unique_ptr<TeamLink> make_petsc_link();

}  // namespace elastrata::sharing
