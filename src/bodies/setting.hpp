#pragma once

#include <memory>
#include <vector>

#include "bodies/partition.hpp"
#include "bodies/scatterer.hpp"
#include "model/lattice.hpp"
#include "model/neighbours.hpp"
#include "model/section.hpp"
#include "model/shape_geometry.hpp"
#include "stack/stack.hpp"
#include "waves/wave_values.hpp"

namespace elastrata::bodies {

/// Particles of one shape and scale in one layer, which share a scattering matrix.
struct ParticleKind {
  int shape;
  double scale;
  int layer;
  double radius;
  bool round;  ///< And so are its cores.
  const ShapeMethod* method;
};

/// Points, and what each lies in.
struct PointSet {
  static constexpr int outside = -1;
  std::vector<Vector3> positions;
  std::vector<int> layers;
  std::vector<int> particles;  ///< The particle that holds each point, or `outside`.
  Depths depths;
  /// In a periodic scene: the lattice vector that was taken from each point to give its position.
  std::vector<Vector3> cells{};

  Index size() const { return static_cast<Index>(positions.size()); }
  /// Sites whose regular coefficients fix the values at the points.
  std::vector<Site> sites(Sampling sampling) const;
  /// Those for which keep(point) holds, and each one's place among them, or -1.
  std::pair<PointSet, std::vector<Index>> select(const std::function<bool(Index)>& keep) const;
};

/// A prepared scene at one frequency, with what is known of it at any resolution.
struct Setting {
  Setting(Scene prepared, const Frequency& at, const Team& sharers = {});

  const Team& team() const { return partition.team(); }
  int dimension() const { return scene.dimension; }
  int particle_count() const { return static_cast<int>(sites.size()); }
  int layer_of(const Vector3& point) const;
  const Medium& host(int particle) const { return stack.media[sites[particle].layer]; }
  const Shape& shape_of(int particle) const { return shapes[scene.particles[particle].shape]; }
  /// At its scale.
  Shape shape_of(const ParticleKind& kind) const { return scaled_shape(shapes[kind.shape], kind.scale); }
  ParticleKind make_kind(int shape, double scale, int layer) const;
  /// A point of the scene in the particle's own frame.
  Vector3 in_frame_of(int particle, const Vector3& point) const;
  /// Points within rounding of an interface are put on it, and those of a periodic scene in its own cell.
  PointSet locate(std::vector<Vector3> points) const;
  /// How near a point source a point is taken to be at it.
  double source_margin(const Source& source) const;
  /// Whether the point is on a corner or an edge of a particle, or of its cores.
  bool is_on_crease(const Vector3& point) const;
  /// The particle on whose boundary it is, to rounding and this share of its radius; or PointSet::outside.
  int boundary_at(const Vector3& point, double share = 0) const;
  /// The boundary of the innermost shape that holds a point, or elastic if none does.
  Boundary filling_at(const PointSet& points, Index point) const;
  /// A vacuum in a rigid shape too.
  const Medium& medium_at(const PointSet& points, Index point) const;
  /// The layer whose material is at a point. A profile changes that.
  int matter_layer(const PointSet& points, Index point) const;
  /// As section_frame, for a particle that has one.
  Sweep sweep_of(int particle) const;
  /// The media and the cores of a kind of particle.
  ScattererContext context_of(const ParticleKind& kind) const;
  /// A ring or sphere round the cluster, squeezed out of any vacuum.
  std::vector<Point> ring_points() const;
  /// If nothing else is asked for.
  bool watches_ring() const {
    return scene.receivers.empty() && scene.grids.empty() && !scene.array && !scene.periodic;
  }
  /// The setting whose particles are these and then, in a periodic scene, their images close by.
  const Setting& with_images() const { return surroundings ? *surroundings : *this; }
  /// The particle here that one of those is, or is an image of.
  int original(int particle) const {
    return particle < particle_count() ? particle : cell->images[particle - particle_count()].particle;
  }

  Scene scene;
  Frequency frequency;
  Stack stack;
  /// As the waves meet them: to SH motion a fluid is a cavity, and a matrix has no field inside.
  std::vector<Shape> shapes;
  std::vector<Medium> interiors;  ///< For each shape. A vacuum unless it is elastic.
  std::vector<std::shared_ptr<const ShapeGeometry>> geometries;  ///< For each shape.
  std::vector<Site> sites;                                       ///< For each particle, with order 0.
  std::vector<ParticleKind> kinds;
  std::vector<int> kind_of;  ///< For each particle.
  /// For each particle, whether it is solved by its boundary, as find_close_particles says.
  std::vector<bool> is_close;
  BallIndex enclosures;
  Partition partition;
  double extent = 0;  ///< Of particles, sources, points and interfaces.
  std::optional<UnitCell> cell;
  std::shared_ptr<const Setting> surroundings;
};

/// A point source as a particle at this position, and with this turn, sees it.
PointSource source_in_frame(int dimension, const Source& source, const Vector3& position,
                            const Eigen::Matrix3d& turn);

}  // namespace elastrata::bodies
