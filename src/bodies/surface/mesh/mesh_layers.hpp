#pragma once

#include <functional>
#include <vector>

#include "bodies/surface/boundary_system.hpp"
#include "bodies/surface/green_tensor.hpp"
#include "bodies/surface/mesh/mesh_space.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies::surface {

/// A point force inside a rigid or free particle, where the true field vanishes. It acts as a dashpot: it
/// damps the resonances of the inside, and changes the answer only by the square of the error there.
struct Dashpot {
  Vector3 position;
  double room;  ///< The distance to the boundary or to the nearest other.
};

/// At several depths below evenly spread points of the surface, so that no mode has a node at them all. An
/// elastic body has none.
std::vector<Dashpot> place_dashpots(const ClosedSurface& surface, const SolidBody& body);

/// The layers on a level's triangles, and their loads. The dashpots are the first nodes.
struct MeshLayers {
  MeshLayers(const ClosedSurface& polyhedron, const MeshLevel& level, const SolidBody& body,
             std::vector<Dashpot> placed);

  Index size() const { return 3 * space.node_count(); }

  /// Those of a fluid are on the x components, as faces.hpp says.
  Matrix wave_loads(const RealWaves& waves) const;

  ClosedSurface polyhedron;
  double radius;  ///< That encloses it.
  SolidBody body;
  std::vector<GreenTensor> media;
  /// Integrals have errors of about exp(-digits).
  double digits;
  std::vector<Dashpot> dashpots;
  MeshSpace space;
  std::vector<Element> elements;
  int most_nodes = 0;  ///< In a rule of any element.
};

/// The equations of a polyhedron, all in one group.
class MeshEquations : public BoundarySystem {
 public:
  /// Those that face the host. Loads have their rows.
  virtual const MeshLayers& outer_layers() const = 0;
};

/// Runs compute(index) in parallel and use(index, its result) in order, so that sums do not depend on
/// threads.
template <typename Compute, typename Use>
void in_ordered_batches(Index count, const std::function<void()>& poll, const Compute& compute,
                        const Use& use) {
  std::vector<decltype(compute(0))> results(4 * thread_count());
  for (Index first = 0; first < count; first += std::ssize(results)) {
    if (poll) poll();
    const Index batch = std::min(std::ssize(results), count - first);
    parallel_for(batch, [&](std::ptrdiff_t index) { results[index] = compute(first + index); });
    for (Index index = 0; index < batch; ++index) use(first + index, results[index]);
  }
}

}  // namespace elastrata::bodies::surface
