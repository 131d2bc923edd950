#pragma once

#include "particles/scatterer.hpp"

namespace elastrata::solid {

/// Each step takes the next of the mesh's levels. Steps 0 and 1 never share one, so comparing them always
/// says something. Throws InputError for a mesh that is too large to solve.
ScattererAtStep make_mesh_scatterer(const Shape& shape, const ScattererContext& context,
                                    const Resolution& resolution);

}  // namespace elastrata::solid
