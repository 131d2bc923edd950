#pragma once

#include "model/particle_layout.hpp"
#include "model/refusal.hpp"

// The steps of prepare() for a [periodic] scene. Each throws InputError, and passes any other scene.
namespace elastrata::model {

/// The lattice, and what it is combined with.
void check_periodic(const Scene& scene);
/// That no particle meets one of another cell.
void check_neighbouring_cells(const Scene& scene, const Geometries& geometries, const EnclosingBalls& balls);
/// That the source has one Bloch phase.
void check_periodic_source(const Subject& subject, const Scene& scene, const Source& source);
/// The cell beside the shortest wavelength.
void check_period(const Scene& scene, double omega);

inline bool fills_space(const Scene& scene) {
  return scene.periodic && std::ssize(scene.periodic->vectors) == scene.dimension;
}

}  // namespace elastrata::model
