#include "model/check_periodic.hpp"

#include "model/contacts.hpp"
#include "model/lattice.hpp"
#include "model/limits.hpp"
#include "model/wavelengths.hpp"

namespace elastrata::model {
namespace {

Subject lattice_subject(const Scene& scene) { return {scene.periodic.value().origin, "[periodic]"}; }

void check_lattice_vectors(const Subject& subject, const Scene& scene) {
  const std::vector<Point>& vectors = scene.periodic.value().vectors;
  if (std::ssize(vectors) != scene.dimension - 1 && !fills_space(scene)) {
    subject.refuse(
        "it has {} vectors; {}D takes {} for an array, or {} for the bands of a lattice that fills space",
        vectors.size(), scene.dimension, scene.dimension - 1, scene.dimension);
  }
  for (const Point& vector : vectors) {
    subject.require_point("a vector", vector, scene.dimension);
    if (to_vector(vector).norm() < limits::smallest) subject.refuse("a vector is zero");
    if (!fills_space(scene) && vector[scene.dimension - 1] != 0) {
      subject.refuse("the vector {} is not horizontal; its last coordinate must be 0",
                     describe_point(vector, scene.dimension));
    }
  }
  if (const Lattice lattice(vectors); !(lattice.longest() <= limits::cell_aspect * lattice.shortest() &&
                                        lattice.spacing() > 1e-2 * lattice.shortest())) {
    subject.refuse("its vectors are not independent, or make a cell more than {} times as long as it is wide",
                   limits::cell_aspect);
  }
}

}  // namespace

void check_periodic(const Scene& scene) {
  if (!scene.periodic) return;
  const Subject subject = lattice_subject(scene);
  check_lattice_vectors(subject, scene);
  if (fills_space(scene) && scene.layers.size() > 1)
    subject.refuse("a lattice that fills space lies in one layer, but the scene has {}", scene.layers.size());
  if (scene.array || !scene.mirror.points.empty())
    subject.refuse(
        "an [array] or a [mirror] has no Bloch phase; use plane waves, or list many cells as particles");
  if (scene.outputs.cross_sections || !scene.outputs.far_field_directions.empty())
    subject.refuse("an endless array has no far field or cross section; its waves are in diffraction.csv");
  if (scene.method == Method::direct)
    subject.refuse("method = \"direct\" does not take a lattice; leave it out");
}

void check_neighbouring_cells(const Scene& scene, const Geometries& geometries, const EnclosingBalls& balls) {
  if (!scene.periodic) return;
  const double period = Lattice(scene.periodic->vectors).shortest();
  for (std::size_t particle = 0; particle < balls.radii.size(); ++particle) {
    if (scene.dimension == 3 && reaches_interface(scene, {scene, geometries, static_cast<Index>(particle)})) {
      Subject("", describe_particle(scene, particle))
          .refuse(
              "it meets an interface, which in a [periodic] scene is for 2D only; bury it, or list many "
              "cells as particles");
    }
    if (2 * balls.radii[particle] <= limits::particle_periods * period) continue;
    Subject("", describe_particle(scene, particle))
        .refuse("it is {:.3g} periods across, and the limit is {}; check the units of [periodic]",
                2 * balls.radii[particle] / period, limits::particle_periods);
  }
  const UnitCell cell(*scene.periodic, balls);
  Scene all = cell.with_images(scene);
  for (std::size_t index = scene.particles.size(); const auto& [particle, shift] : cell.images) {
    all.particles[index].origin = static_cast<int>(all.particle_origins.size());
    all.particles[index++].line = origin_is_description;
    all.particle_origins.push_back(fmt::format("{} of the cell at {}", describe_particle(scene, particle),
                                               describe_point(to_point(shift), scene.dimension)));
  }
  check_contacts(all, geometries, EnclosingBalls(all, geometries));
}

void check_periodic_source(const Subject& subject, const Scene& scene, const Source& source) {
  if (!scene.periodic) return;
  if (fills_space(scene))
    subject.refuse(
        "no wave can enter a lattice that fills space; leave the sources out, and use elastrata bands");
  if (source.kind != SourceKind::plane)
    subject.refuse("a [periodic] scene takes plane waves only, which set its Bloch phase");
  const bool is_oblique = source.direction[0] != 0 || (scene.dimension == 3 && source.direction[1] != 0);
  if (is_oblique && source.p != 0 && (source.sv != 0 || source.sh != 0))
    subject.refuse(
        "its P and S waves have different Bloch phases; make them two sources, and add the fields");
}

void check_period(const Scene& scene, double omega) {
  if (!scene.periodic) return;
  const double across = Lattice(scene.periodic->vectors).longest() / shortest_wavelength(scene, omega);
  if (across > limits::cell_wavelengths(scene.dimension)) {
    lattice_subject(scene).refuse(
        "at omega = {:.6g} its cell is {:.3g} wavelengths across, and the limit is {}", omega, across,
        limits::cell_wavelengths(scene.dimension));
  }
}

}  // namespace elastrata::model
