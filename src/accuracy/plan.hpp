#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "accuracy/solution_state.hpp"
#include "equation/equation.hpp"

namespace elastrata::accuracy {

/// All that a Solver keeps between its solves. Its solutions reach it too, for their derivatives, so whoever
/// works with it holds `guard`.
class Plan : public std::enable_shared_from_this<Plan> {
 public:
  Plan(Scene prepared, const Frequency& frequency, Options options, const Team& team = {});

  std::unique_ptr<Discretiser> discretiser_for(const std::vector<Source>& sources);
  double held_bytes() const;
  Solution solve(const std::vector<Source>& sources, bool is_refined);
  /// To the same scene with other positions, angles and scales.
  void move(Scene prepared);
  /// Whether the equation is still as this solution left it.
  bool serves(const SolutionState& state) const { return state.solve_number == solve_number_; }
  /// Work may be cancelled anywhere, and leave a plan half made.
  void start_afresh();

  std::mutex guard;
  Monitor monitor;
  Setting setting;
  std::shared_ptr<ScattererStore> scatterers = std::make_shared<ScattererStore>();
  std::unique_ptr<Equation> equation = std::make_unique<Equation>(setting, monitor);

 private:
  SolutionState refine(const Discretiser& discretiser, bool is_refined);
  /// For each particle that has a basis, its strengths in the last solution, if that still exists.
  std::vector<Matrix> last_strengths() const;

  std::set<std::string> methods_;  ///< Plans serve later solves too.
  std::int64_t solve_number_ = 0;
  std::weak_ptr<const SolutionState> last_;
  std::vector<Source> guessed_sources_;
  std::vector<Particle> as_factorised_;  ///< If they have moved since.
};

/// What a new Solver gives for the scene's own sources, with the work shared among a team. All its processes
/// get the fields and the report, and the first the coefficients too.
Solution solve_once(Scene scene, const Frequency& frequency, Options options, bool is_refined,
                    const Team& team);

/// Whether a team of so many can share the solves of a prepared scene.
bool can_share(const Scene& scene, int processes);

}  // namespace elastrata::accuracy
