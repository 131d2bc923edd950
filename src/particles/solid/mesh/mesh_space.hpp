#pragma once

#include <span>
#include <vector>

#include "model/solid_surface.hpp"
#include "particles/solid/mesh/element.hpp"

namespace elastrata::solid {

/// One discretisation of a polyhedron.
struct MeshLevel {
  ClosedSurface surface;
  ElementDegree degree;
  /// The force is continuous between triangles whose normals differ by less, unless it is constant on each
  /// triangle.
  double crease = 0;
  /// For degree 1: only about one in four of the unknowns is kept, and the others follow from them.
  bool thinned = false;
  /// The relative error of the scattering matrix by a rough model, which only steers the choice of levels.
  double expected_error = 0;
};

/// The unknowns of a level. A node has three, the Cartesian components of a force or of a jump.
class MeshSpace {
 public:
  struct Share {
    int node;
    double weight;
  };

  /// Nodes are numbered from `first_node`, in the order in which the triangles reach them.
  MeshSpace(const MeshLevel& level, Boundary boundary, int first_node);

  /// The nodes that make up the coefficient of a triangle's function: its forces, then its jumps.
  /// There are none for a force on a free boundary, or a jump on a rigid one.
  std::span<const Share> shares(Index triangle, int function) const {
    return shares_[slots_[triangle * functions_ + function]];
  }
  Index node_count() const { return node_count_; }

 private:
  int functions_;
  std::vector<int> slots_;
  std::vector<std::vector<Share>> shares_;
  int node_count_;
};

}  // namespace elastrata::solid
