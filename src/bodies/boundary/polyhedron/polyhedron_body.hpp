#pragma once

#include <map>

#include "bodies/boundary/scenery.hpp"

namespace elastrata::bodies::boundary {

class Polyhedron;

/// Draws the blueprints of close meshes. Each of a few gets panels and elements that shrink towards its
/// neighbours. Many of one kind share even ones, and their equations too, unless a gap is narrow. Safe from
/// any thread.
class PolyhedronDraughts {
 public:
  explicit PolyhedronDraughts(std::shared_ptr<const Scenery> scenery);

  std::unique_ptr<Blueprint> draw(int particle);

 private:
  std::shared_ptr<const Scenery> scenery_;
  bool are_few_;
  std::mutex guard_;
  std::map<int, std::shared_ptr<Polyhedron>> even_;  ///< By kind.
};

}  // namespace elastrata::bodies::boundary
