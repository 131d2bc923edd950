#include "model/shape_geometry.hpp"
#include "particles/planar/planar_scatterer.hpp"
#include "particles/round/round_scatterer.hpp"
#include "particles/solid/solid_scatterer.hpp"

namespace elastrata::particles {

ScattererAtStep make_scatterer(const Shape& shape, const ScattererContext& context,
                               const Resolution& resolution) {
  if (is_round(shape.kind)) return make_round_scatterer(shape, context, resolution);
  return dimension_of(shape.kind) == 2 ? planar::make_planar_scatterer(shape, context, resolution)
                                       : make_solid_scatterer(shape, context, resolution);
}

}  // namespace elastrata::particles
