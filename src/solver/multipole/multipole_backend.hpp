#pragma once

#include "solver/backend.hpp"

namespace elastrata::solver {

/// The fast path: a scattering matrix for each particle, coupled by translations and spectral integrals.
std::unique_ptr<Backend> make_multipole_backend(const Setting& setting, Monitor& monitor,
                                                std::shared_ptr<ScattererStore> scatterers);

}  // namespace elastrata::solver
