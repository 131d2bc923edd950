#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "bodies/body.hpp"
#include "model/cores.hpp"

namespace elastrata::bodies {

/// One shape alone in its host, at one discretisation, in its own frame: unturned, about the origin.
/// Coefficients are those of a site with the shape's enclosing radius. Safe to use from many threads.
///
/// A field is the scattered field at points outside the shape, right up to its boundary, and the total
/// field at points inside, which are asked for only where something moves. Rows hold each point's values in
/// turn.
class Scatterer {
 public:
  virtual ~Scatterer() = default;

  /// outgoing = the scattering matrix times incoming. Both have the same order, told by their rows, which
  /// is at most the order that this was built for.
  virtual void scatter(const ConstBlock& incoming, Block outgoing) const = 0;

  /// The field for each column of regular waves.
  virtual Matrix field(const ConstBlock& incoming, const std::vector<Vector3>& points, const Depths& depths,
                       Sampling sampling) const = 0;

  /// The outgoing coefficients for a point source anywhere outside the shape, however close.
  virtual Vector scatter_source(const PointSource& source, int order) const = 0;

  /// The field for such a source. `step` is as in Resolution, for any resolution that only this needs.
  virtual Matrix source_field(const PointSource& source, const std::vector<Vector3>& points,
                              const Depths& depths, Sampling sampling, int step) const = 0;

  /// The estimated relative error of the matrix.
  virtual double error() const = 0;
  /// The discretisation is no finer than the step before had, so comparing the two says nothing of it.
  virtual bool is_exhausted() const { return false; }
};

struct Resolution {
  int order = 0;
  /// The scene's tolerance. Step 0 aims below it, by a wide margin where accuracy is cheap.
  double tolerance = 1e-6;
  /// Each step has an error at least three times smaller than the one before, as long as one is in reach.
  /// The solver estimates its error by comparing the answers of two steps.
  int step = 0;
};

/// One closed boundary of a particle, and the media on its two sides. That inside is a vacuum unless it is
/// elastic.
struct Wall {
  Shape shape;
  Medium outside;
  Medium inside;
};
/// From the outermost in.
using Walls = std::vector<Wall>;

struct ScattererContext {
  Medium host;
  Medium interior;           ///< For an elastic boundary.
  std::string cache_folder;  ///< Empty keeps nothing on disk.
  /// If set, to be called now and then from the calling thread during long work. It may throw.
  std::function<void()> poll;
  Walls cores{};

  Walls walls(const Shape& shape) const {
    Walls all{{shape, host, shape.boundary == Boundary::elastic ? interior : Medium{}}};
    all.insert(all.end(), cores.begin(), cores.end());
    return all;
  }
};

/// What is known of a scatterer before it is made.
struct ScattererForecast {
  double bytes = 0;  ///< While it is made.
  /// Its expected error over that of the step before, if that gains far less than all else does.
  double contraction = 0;
  double least_error = 0;  ///< However little the answer changes.
  std::string obstacle{};  ///< Why this step is not worth taking, if it is not.
  double seconds = 0;      ///< To make it, on two threads, if its method knows that.
  double kept_bytes = 0;
  double near_field_bytes = 0;  ///< Of `bytes`, what stays if a point or a source is close.
};

/// How one kind of shape is solved, and all that the rest of the solver knows of it.
struct ShapeMethod {
  /// The result depends on the arguments alone, so a saved solution can rebuild the scatterers it used.
  std::shared_ptr<const Scatterer> (*make)(const Shape&, const ScattererContext&, const Resolution&);
  /// Null if there is nothing to foresee.
  ScattererForecast (*forecast)(const Shape&, const ScattererContext&, const Resolution&) = nullptr;
  /// Below this tolerance, solves become dear or miss it.
  double affordable_tolerance = 1e-9;
  bool forecasts_seconds = false;
  /// What the field of a close source at some points takes beyond that. Null if it is little.
  double (*source_field_bytes)(const Shape&, const ScattererContext&, const Resolution&, const PointSource&,
                               const std::vector<Vector3>& points) = nullptr;
  /// What rounding may do to the field of a force on the boundary, if the boundary's points are rounded.
  double source_noise = 0;
  /// In radii: a source and a point that are both on the boundary cannot be resolved if closer than this.
  double shortest_chord = 0;
  /// Set if a shape is its series and nothing else: the order at which that ends.
  int (*last_order)(const Shape&) = nullptr;
  /// Throws, at little cost, the InputError that `make` would. Null if `forecast` does, or there is none.
  void (*check)(const Shape&, const ScattererContext&, double tolerance) = nullptr;
};

extern const ShapeMethod round_method;
extern const ShapeMethod smooth_outline_method;
extern const ShapeMethod polygon_method;
extern const ShapeMethod ellipsoid_method;
extern const ShapeMethod mesh_method;
extern const ShapeMethod imported_method;

constexpr const ShapeMethod& method_for(ShapeKind kind) {
  switch (kind) {
    case ShapeKind::disk:
    case ShapeKind::sphere:
      return round_method;
    case ShapeKind::polygon:
      return polygon_method;
    case ShapeKind::ellipsoid:
      return ellipsoid_method;
    case ShapeKind::mesh:
      return mesh_method;
    case ShapeKind::matrix:
      return imported_method;
    default:
      return smooth_outline_method;
  }
}

inline std::shared_ptr<const Scatterer> make_scatterer(const Shape& shape, const ScattererContext& context,
                                                       const Resolution& resolution) {
  ShapeKind kind = shape.kind;
  for (const Wall& core : context.cores) kind = governing_kind(kind, core.shape.kind);
  return method_for(kind).make(shape, context, resolution);
}

}  // namespace elastrata::bodies
