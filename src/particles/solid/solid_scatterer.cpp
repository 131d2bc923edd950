#include "particles/solid/solid_scatterer.hpp"

#include "particles/solid/ellipsoid/ellipsoid_scatterer.hpp"
#include "particles/solid/mesh/mesh_scatterer.hpp"

namespace elastrata::particles {

ScattererAtStep make_solid_scatterer(const Shape& shape, const ScattererContext& context,
                                     const Resolution& resolution) {
  return shape.kind == ShapeKind::ellipsoid ? solid::make_ellipsoid_scatterer(shape, context, resolution)
                                            : solid::make_mesh_scatterer(shape, context, resolution);
}

}  // namespace elastrata::particles
