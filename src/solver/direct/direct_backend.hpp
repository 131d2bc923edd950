#pragma once

#include "solver/backend.hpp"

namespace elastrata::solver::direct {

/// Solves for the forces on all boundaries of a 2D scene at once. docs/direct-method.md describes it.
std::unique_ptr<Backend> make_direct_backend(const Setting& setting, Monitor& monitor);

}  // namespace elastrata::solver::direct
