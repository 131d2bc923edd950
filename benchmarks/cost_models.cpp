// What each fitted model predicts, beside what is measured. To fit one again, change its constants until the
// two columns agree.
#include <fmt/format.h>

#include <cstdio>

#include "bodies/surface/mesh/levels.hpp"
#include "coupling/free/free_coupling.hpp"
#include "equation/preconditioner/adaptive_preconditioner.hpp"
#include "model/validation.hpp"
#include "solver/scenes.hpp"
#include "support/meshes.hpp"
#include "support/plain_sums.hpp"
#include "support/scatterer_checks.hpp"
#include "support/site_samples.hpp"
#include "timing.hpp"

namespace elastrata::testing {
namespace {

using namespace equation;

void print_row(const std::string& what, double predicted, double measured) {
  fmt::print("{:72} {:9.2e} {:9.2e} {:6.2f}\n", what, predicted, measured, measured / predicted);
  std::fflush(stdout);
}

/// equation/preconditioner/candidates.cpp
void preconditioners(int dimension, int count) {
  constexpr double longest_seconds = 10;
  Scene scene = two_solids(dimension, 1e-4);
  const double side = 0.5 * std::pow(count, 1.0 / dimension);
  scene.shapes = {round_shape(dimension, 0.16, Boundary::rigid)};
  scene.packs = {{0, count, {place(dimension, 0, -0.5 - side), place(dimension, side, -0.5, side)}, 0.15, 1}};
  const Setting setting(prepare(scene), {scene.omegas[0]});
  Monitor monitor({});
  ScattererStore store;
  const auto discretiser = make_discretiser(setting, scene.sources, monitor, store);
  Convergence convergence;
  const System system(setting, discretiser->refine(0, {}, {}, convergence), scene.tolerance);
  const std::string name = fmt::format("{}D, {} particles:", dimension, count);
  const Matrix unknowns = seeded_matrix(system.size(), 1);
  Matrix result = unknowns;
  system.apply(unknowns, result);
  print_row(name + " seconds of an iteration", seconds_to_iterate(system, 1, 0, 1),
            seconds_of([&] { system.apply(unknowns, result); }));
  for (const Candidate& candidate : list_candidates(system, *discretiser)) {
    if (candidate.seconds > longest_seconds) continue;
    std::optional<ModelFactors> made;
    const double seconds = seconds_of([&] { made.emplace(system, candidate, monitor); });
    const std::string kind = candidate.is_hierarchical()
                                 ? fmt::format("threshold {:.1e}", candidate.hierarchy.threshold)
                                 : fmt::format("{} channels", candidate.channels);
    print_row(fmt::format("{} seconds for {}{}", name, kind, candidate.with_layers ? ", with layers" : ""),
              candidate.seconds, seconds);
    print_row(fmt::format("{} bytes for the same", name), candidate.bytes, made.value().factors->memory());
  }
}

/// bodies/surface/mesh/levels.cpp. The finest level stands for the truth.
void mesh_levels(const Shape& shape, double size) {
  constexpr double longest_seconds = 30;
  constexpr int order = 4;
  const ScattererContext context = context_of_size(3, size);
  const surface::MeshLevels levels(closed_surface(shape), {{shape.boundary, context.host, context.interior}});
  std::vector<Matrix> matrices;
  const auto name = [&](int level) {
    return fmt::format("{} {}, ks = {}, level {}:", shape.boundary == Boundary::rigid ? "rigid" : "elastic",
                       shape.name, size, level);
  };
  for (int level = 0; levels.at(level) != nullptr; ++level) {
    const double predicted = level_cost(*levels.at(level), levels.body);
    if (predicted > longest_seconds) break;
    print_row(name(level) + " seconds", predicted, seconds_of([&] {
                const auto scatterer = make_scatterer(shape, context, {order, 1, level});
                matrices.push_back(
                    far_field_matrix(*scatterer, context.host, levels.polyhedron.enclosing_radius(), order));
              }));
  }
  for (int level = 0; level + 1 < std::ssize(matrices); ++level)
    print_row(name(level) + " error", levels.at(level)->expected_error,
              relative_difference(matrices[level], matrices.back()));
}

/// coupling/free/order_rule.cpp
void expansion_orders(int dimension, double radius) {
  const Medium medium = medium_with(dimension, 0.6, 1);
  const int side = dimension == 2 ? 60 : 12;
  const std::vector<Site> sites =
      shaken_lattice(dimension, {side, side, side}, 1, radius, radius > 0 ? 5 : 1);
  const Matrix outgoing = seeded_matrix(coefficient_offsets(*medium.space, sites).back(), 1);
  const SiteSample sample = sample_of(*medium.space, sites, 24);
  const Matrix truth = direct_sum(medium, sites, sample.sites, outgoing);
  for (const double accuracy : {1e-3, 1e-6, 1e-9}) {
    Matrix incoming = Matrix::Zero(outgoing.rows(), 1);
    make_free_coupling(medium, sites, accuracy)->apply(outgoing, incoming);
    print_row(fmt::format("{}D, {} {}: error of the free coupling", dimension, sites.size(),
                          radius > 0 ? "particles" : "points"),
              accuracy, relative_difference(incoming(sample.rows, 0), truth));
  }
}

void print_models() {
  fmt::print("{:72} {:>9} {:>9} {:>6}\n", "", "predicted", "measured", "ratio");
  for (const int count : {30, 400, 4000}) preconditioners(2, count);
  for (const int count : {30, 200, 1000}) preconditioners(3, count);
  for (const Boundary boundary : {Boundary::rigid, Boundary::elastic}) {
    mesh_levels(box_mesh(Vector3::Constant(0.6), boundary), 1);
    mesh_levels(ball_mesh(1, 2, boundary), 3);
  }
  for (const int dimension : {2, 3}) {
    for (const double radius : {0.0, 0.35}) expansion_orders(dimension, radius);
  }
}

}  // namespace
}  // namespace elastrata::testing

int main() try { elastrata::testing::print_models(); } catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
