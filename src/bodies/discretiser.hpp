#pragma once

#include "bodies/body.hpp"
#include "bodies/scatterer_store.hpp"
#include "elastrata/solver.hpp"

namespace elastrata::bodies {

/// What the parts of one step know of their own error. Refinement knows them by nothing else.
struct Convergence {
  /// The expected error over that of the step before, if that is well above 1 / gain_per_step.
  double contraction = 0;
  /// The estimate from a comparison with the step before is taken to be at least this.
  double least_error = 0;
  /// An error that the comparison does not show.
  double hidden_error = 0;
  /// What limited the accuracy, if anything did.
  std::string limit;

  /// Keeps the larger hidden error. Its cause replaces another only if it alone misses the tolerance.
  void add_hidden(double error, std::string cause, double tolerance) {
    if (error <= hidden_error) return;
    hidden_error = error;
    if (limit.empty() || error > tolerance) limit = std::move(cause);
  }
};

/// Makes the bodies of a scene for some sources, finer at each step.
class Discretiser {
 public:
  virtual ~Discretiser() = default;

  struct Forecast {
    Estimate size;              ///< With the memory that the bodies hold, and those of the step before.
    std::string obstacle;       ///< Why the step is out of reach, if it is. Steps 0 and 1 are always taken.
    double making_bytes = 0;    ///< Beside that, while the largest is made.
    bool side_by_side = false;  ///< Each thread may be making one.
    double coupling_bytes = 0;  ///< For what the bodies send by other means than their expansions.
    /// How many distinct bodies are not closed forms. The time to make the bodies grows as this.
    double costly_bodies = 0;
  };
  virtual Forecast forecast(int step) const = 0;

  /// `coarser` are the bodies of the step before. `kept` are those of this step for other sources, which are
  /// used again if they will do. Either may be empty.
  virtual Bodies refine(int step, const Bodies& coarser, const Bodies& kept,
                        Convergence& convergence) const = 0;
  /// The bodies of a stored answer, for its fields alone.
  virtual Bodies restore(int step, const std::vector<int>& resolutions) const = 0;

  /// The orders at which the particles' effect on each other is right to `accuracy`; For layers that is a
  /// degree, and 0 leaves a particle out.
  virtual std::vector<int> coupling_orders(double /*accuracy*/) const {
    return std::vector<int>(setting.sites.size());
  }

  const Setting& setting;
  const std::vector<Source>& sources;

 protected:
  Discretiser(const Setting& of, const std::vector<Source>& for_sources)
      : setting(of), sources(for_sources) {}
};

/// Each keeps its references. One gives each particle a scattering matrix, and the other keeps its panels.
std::unique_ptr<Discretiser> make_matrix_discretiser(const Setting& setting,
                                                     const std::vector<Source>& sources, Monitor& monitor,
                                                     ScattererStore& store);
std::unique_ptr<Discretiser> make_panel_discretiser(const Setting& setting,
                                                    const std::vector<Source>& sources, Monitor& monitor);

/// Takes the close particles from a discretiser that leaves them without bodies.
std::unique_ptr<Discretiser> with_boundary_bodies(std::unique_ptr<Discretiser> others, Monitor& monitor);

/// The same for a periodic scene, whose boundaries must resolve the images beside them.
std::unique_ptr<Discretiser> with_periodic_boundary_bodies(std::unique_ptr<Discretiser> others,
                                                           Monitor& monitor);

/// These three are all that the scene's `method` chooses.
inline std::unique_ptr<Discretiser> make_discretiser(const Setting& setting,
                                                     const std::vector<Source>& sources, Monitor& monitor,
                                                     ScattererStore& store) {
  if (setting.cell)
    return with_periodic_boundary_bodies(make_matrix_discretiser(setting, sources, monitor, store), monitor);
  return setting.scene.method == Method::direct
             ? make_panel_discretiser(setting, sources, monitor)
             : with_boundary_bodies(make_matrix_discretiser(setting, sources, monitor, store), monitor);
}

inline const ShapeMethod& method_of(const Setting& setting, int particle) {
  return setting.scene.method == Method::direct ? smooth_outline_method
                                                : *setting.kinds[setting.kind_of[particle]].method;
}

/// The number of strengths that go with these resolutions, if that is known without making the bodies.
std::optional<Index> stored_rows(const Scene& scene, const std::vector<int>& resolutions);

}  // namespace elastrata::bodies
