#pragma once

#include "particles/scatterer.hpp"

namespace elastrata::particles {

/// An ellipsoid or a mesh.
ScattererAtStep make_solid_scatterer(const Shape& shape, const ScattererContext& context,
                                     const Resolution& resolution);

}  // namespace elastrata::particles
