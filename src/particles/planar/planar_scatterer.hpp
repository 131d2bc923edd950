#pragma once

#include "particles/scatterer.hpp"

namespace elastrata::particles::planar {

/// Any 2D shape, by a Nystrom method. docs/particles-2d.md describes it.
ScattererAtStep make_planar_scatterer(const Shape& shape, const ScattererContext& context,
                                      const Resolution& resolution);

}  // namespace elastrata::particles::planar
