#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "elastrata/errors.hpp"
#include "elastrata/options.hpp"
#include "elastrata/scene.hpp"
#include "elastrata/solution.hpp"

namespace elastrata {

/// The size of a job, found without solving it.
struct Estimate {
  int lowest_order = 0;
  int highest_order = 0;
  std::int64_t unknowns = 0;
  std::int64_t memory = 0;       ///< Bytes: the least that a solve needs.
  std::int64_t peak_memory = 0;  ///< Bytes: about what it takes if the budget is ample.
};

/// The plan for one scene at one frequency. It serves any number of sources. Not for concurrent use.
class Solver {
 public:
  /// For a scene with one frequency. Throws InputError.
  explicit Solver(Scene scene, Options options = {});
  /// At this frequency, whatever the scene lists.
  Solver(Scene scene, const Frequency& frequency, Options options = {});
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  /// The scene with its packs placed.
  const Scene& scene() const;
  Estimate estimate() const;

  /// Throws InputError if the job cannot fit in memory. A missed tolerance does not throw: see Report.
  Solution solve();
  Solution solve(const std::vector<Source>& sources);

  /// Gives the scene's particles new positions, angles and scales, and keeps what it can of the plan. Throws
  /// InputError, and changes nothing, if they cannot lie there.
  void move(const std::vector<Particle>& particles);

  /// Of the unturned shape Scene::shapes[shape], as if it lay in Scene::layers[layer].
  ScatteringMatrix scattering_matrix(int shape, int layer, int order) const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace elastrata
