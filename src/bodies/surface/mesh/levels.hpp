#pragma once

#include <deque>
#include <mutex>
#include <optional>

#include "bodies/surface/boundary_system.hpp"
#include "bodies/surface/mesh/detail.hpp"
#include "bodies/surface/mesh/mesh_space.hpp"

namespace elastrata::bodies::surface {

/// What levels are planned for. Walls within walls count as one elastic surface.
struct MeshBody : SolidBody {
  /// For the work and memory of a plain body in a solid, the pairs of triangles and the unknowns count so
  /// many times.
  double pair_weight = 1;
  double unknown_weight = 1;
  /// If set, the polyhedron is first cut into triangles no longer than twice this, and every level follows
  /// it.
  std::optional<Detail> detail{};

  double unknowns(const MeshLevel& level) const {
    return 3 * unknown_weight * static_cast<double>(MeshSpace(level, boundary, 0).node_count());
  }
};

/// The discretisation of one degree that aims at this error. Triangles are halved until they resolve the
/// waves. The field is singular along each ridge, so ridges get layers that thin out geometrically.
MeshLevel mesh_level(const ClosedSurface& polyhedron, const MeshBody& body, int degree, double error,
                     bool is_reserve = false);

/// Work, in about seconds on two cores. It is infinite if a triangle is too thin for the degree.
double level_cost(const MeshLevel& level, const MeshBody& body);

/// The levels that time and memory allow, coarsest first, each the cheapest with an error a few times below
/// that of the one before. There are at least two, or none. They do not depend on the tolerance, and each is
/// planned when it is first asked for. Safe from any thread.
class MeshLevels {
 public:
  MeshLevels(ClosedSurface polyhedron, const MeshBody& body);

  /// Null beyond the last.
  const MeshLevel* at(int index) const;
  /// The first of the two levels whose comparison is likely to meet the tolerance soonest.
  int start_for(double tolerance) const;

  const ClosedSurface polyhedron;
  const MeshBody body;

 private:
  mutable std::mutex mutex_;
  mutable std::deque<MeshLevel> levels_;
  mutable bool is_complete_ = false;
};

}  // namespace elastrata::bodies::surface
