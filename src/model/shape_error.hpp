#pragma once

#include <string>

#include "elastrata/errors.hpp"
#include "elastrata/scene.hpp"
#include "namespaces.hpp"

namespace elastrata::model {

/// A refusal that names the shape and where it was defined.
inline InputError shape_error(const Shape& shape, const std::string& reason) {
  return InputError{shape.origin + (shape.origin.empty() ? "" : ": ") + "shape '" + shape.name +
                    "': " + reason};
}

}  // namespace elastrata::model
