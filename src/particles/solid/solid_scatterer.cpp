#include "particles/solid/solid_scatterer.hpp"

#include <stdexcept>

#include "particles/solid/ellipsoid/ellipsoid_scatterer.hpp"

namespace elastrata {

ScattererAtStep make_solid_scatterer(const Shape& shape, const ScattererContext& context,
                                     const Resolution& resolution) {
  if (shape.kind == ShapeKind::ellipsoid) return solid::make_ellipsoid_scatterer(shape, context, resolution);
  throw std::runtime_error("shape '" + shape.name + "': meshes cannot be solved yet");
}

}  // namespace elastrata
