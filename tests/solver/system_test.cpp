#include <gtest/gtest.h>

#include "equation/equation.hpp"
#include "equation/fields.hpp"
#include "solver/scenes.hpp"
#include "support/samples.hpp"

// The concepts in combinations that no scene asks for.
namespace elastrata::equation {
namespace {

using namespace testing;

Scene three_stars() {
  Scene scene = two_solids(2, 1e-6);
  add_particle(scene, star_shape(0.5, 3, Boundary::rigid), {0, -1.2}, 0.4);
  add_particle(scene, star_shape(0.4, 4, Boundary::free), {2.5, -1.5}, 1);
  add_particle(scene, round_shape(2, 0.3, Boundary::elastic), {-2, 1});
  scene.sources = {point_force({1, 1}, {1, 1}), {.kind = SourceKind::plane, .direction = {1, -2}, .p = 1}};
  scene.receivers = {{-1, -2}, {3, 0.5}, {0.6, -1.2}, {2.5, -1}, {-2, 1.1}};
  return scene;
}

Field field_of(const Answer& answer, const Monitor& monitor) {
  const Scene& scene = answer.bodies->setting().scene;
  return evaluate_field(answer, scene.sources, scene.receivers, monitor);
}

/// Panels for the first particle, and scattering matrices for the rest.
class MixedDiscretiser final : public Discretiser {
 public:
  MixedDiscretiser(const Setting& of, Monitor& monitor, ScattererStore& store)
      : Discretiser(of, of.scene.sources),
        panels_(make_panel_discretiser(of, sources, monitor)),
        matrices_(make_matrix_discretiser(of, sources, monitor, store)) {}

  Forecast forecast(int step) const override { return panels_->forecast(step); }
  Bodies refine(int step, const Bodies&, const Bodies&, Convergence& convergence) const override {
    Bodies bodies = matrices_->refine(step, {}, {}, convergence);
    bodies[0] = panels_->refine(step, {}, {}, convergence)[0];
    return bodies;
  }
  Bodies restore(int, const std::vector<int>&) const override { return {}; }

 private:
  std::unique_ptr<Discretiser> panels_;
  std::unique_ptr<Discretiser> matrices_;
};

TEST(System, HoldsBodiesOfDifferentKindsTogether) {
  const Setting setting(prepare(three_stars()), {2 * pi});
  Monitor monitor({});
  ScattererStore store;
  const Answer answer =
      Equation(setting, monitor).solve(MixedDiscretiser(setting, monitor, store), 1, nullptr);
  EXPECT_LT(true_error(field_of(answer, monitor), Solver(three_stars()).solve().receivers(), 1e-6), 2e-6);
}

}  // namespace
}  // namespace elastrata::equation
