#include "particles/solid/solid_scatterer.hpp"

#include <stdexcept>

namespace elastrata {

ScattererAtStep make_solid_scatterer(const Shape& shape, const ScattererContext&, const Resolution&) {
  throw std::runtime_error("shape '" + shape.name + "': this kind cannot be solved yet");
}

}  // namespace elastrata
