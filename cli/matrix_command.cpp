#include <algorithm>

#include "cli/commands.hpp"
#include "elastrata/io.hpp"
#include "elastrata/solver.hpp"
#include "io/atomic_files.hpp"
#include "io/scene/scene_reader.hpp"
#include "model/layering.hpp"
#include "model/limits.hpp"
#include "model/wavelengths.hpp"
#include "numerics/ring_harmonics.hpp"

namespace elastrata::cli {
namespace {

int shape_named(const Scene& scene, const std::string& name) {
  const auto found = std::ranges::find(scene.shapes, name, &Shape::name);
  if (found != scene.shapes.end()) return static_cast<int>(found - scene.shapes.begin());
  std::string known;
  for (const Shape& shape : scene.shapes) known += fmt::format(" \"{}\"", shape.name);
  throw InputError(
      fmt::format("there is no shape \"{}\"; the scene has{}", name, known.empty() ? " none" : known));
}

/// That of the shape's first particle, or else the lowest that is not a vacuum.
int usual_layer(const Scene& scene, int shape) {
  const auto particle = std::ranges::find(scene.particles, shape, &Particle::shape);
  if (particle != scene.particles.end())
    return layer_at(scene.layers, particle->position[scene.dimension - 1]);
  return static_cast<int>(scene.layers.size()) - (scene.layers.back().material.vacuum ? 2 : 1);
}

/// Enough for the shape alone, and for the scene's own gaps.
int usual_order(const Solver& solver, int shape, double omega) {
  const Scene& scene = solver.scene();
  const double size = 2 * pi * make_geometry(scene.shapes[shape], scene.dimension)->enclosing_radius() /
                      shortest_wavelength(scene, omega);
  const int alone = bessel_bandwidth(size, -std::log(scene.tolerance));
  return std::min(std::max(alone, solver.estimate().highest_order), limits::matrix_order(scene.dimension));
}

}  // namespace

int run_matrix(const std::string& scene_file, const MatrixArguments& matrix, const RunArguments& arguments) {
  Console console(arguments);
  const auto [scene, inputs] = load_scene_file(scene_file, console.options().warn);
  if (scene.omegas.empty())
    throw InputError("matrices are for the frequencies that a scene lists, but it has [time]");
  check_replaceable(matrix.file, inputs);
  const int shape = shape_named(scene, matrix.shape);
  const int layer = matrix.layer.value_or(usual_layer(scene, shape));
  std::vector<ScatteringMatrix> matrices;
  double error = 0;
  int highest = 0;
  for (const double omega : scene.omegas) {
    const Solver solver(scene, {omega}, console.options());
    const int order = matrix.order ? *matrix.order : usual_order(solver, shape, omega);
    error =
        std::max(error, matrices.emplace_back(solver.scattering_matrix(shape, layer, order)).estimated_error);
    highest = std::max(highest, order);
  }
  write_scattering_matrices(matrices, matrix.file);
  console.hide_progress();
  if (!arguments.quiet) {
    fmt::print("Wrote {} up to order {}, for layer {}, to {}; estimated error {:.1e}\n",
               counted(std::ssize(matrices), "matrix", "matrices"), highest, layer, matrix.file, error);
  }
  return exit_solved;
}

}  // namespace elastrata::cli
