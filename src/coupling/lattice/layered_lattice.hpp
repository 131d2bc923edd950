#pragma once

#include "coupling/lattice/ports.hpp"

namespace elastrata::coupling::lattice {

/// A port at each face of each layer that holds a site.
std::vector<Port> ports_at_faces(const Stack& stack, Role role, const Members& members);

/// The face that such a port is at.
inline Side side_of(const Port& port, Role role) {
  return {port.layer, (port.travel > 0) == (role == source_role) ? top_face : bottom_face};
}

}  // namespace elastrata::coupling::lattice
