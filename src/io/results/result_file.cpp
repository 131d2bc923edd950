#include "io/results/result_file.hpp"

#include "accuracy/solution_state.hpp"
#include "bodies/discretiser.hpp"
#include "elastrata/io.hpp"
#include "io/results/diffraction_files.hpp"
#include "io/results/field_parts.hpp"
#include "io/results/report_json.hpp"
#include "model/arrays.hpp"
#include "model/limits.hpp"
#include "model/refusal.hpp"
#include "waves/basis.hpp"

namespace elastrata::io {
namespace {

Extents array_extents(std::size_t sources, Extents points, std::size_t components) {
  points.insert(points.begin(), sources);
  points.push_back(components);
  return points;
}

void store_array(const Hdf5Group& group, const std::string& name, const FieldArray& array,
                 const Extents& points) {
  if (array.components > 0)
    group.write(name, array.values.data(), array_extents(array.sources, points, array.components));
}

FieldArray load_array(const Hdf5Group& group, const std::string& name, std::size_t sources,
                      const Extents& points, std::size_t components) {
  FieldArray array;
  if (!group.has(name)) return array;
  array.values = group.read<Complex>(name, array_extents(sources, points, components));
  array.sources = sources;
  array.points = 1;
  for (const std::size_t length : points) array.points *= length;
  array.components = components;
  return array;
}

Field load_field(const Hdf5Group& group, const Scene& scene, const Extents& points) {
  Field field;
  field.estimated_error = group.attribute<double>("estimated_error");
  for (const FieldPart& part : field_parts) {
    const std::string name(part.name);
    if (part.rank == FieldPart::vector && points[0] > 0 && !group.has(name)) group.refuse(name);
    field.*part.array = load_array(group, name, scene.sources.size(), points, part.components(scene).size());
  }
  return field;
}

Field load_signals(const Hdf5Group& group, std::size_t transmitters, std::size_t receivers,
                   std::size_t components = 1) {
  if (!group.has("total") || !group.has("scattered")) group.refuse("");
  return {.total = load_array(group, "total", transmitters, {receivers}, components),
          .scattered = load_array(group, "scattered", transmitters, {receivers}, components),
          .estimated_error = group.attribute<double>("estimated_error")};
}

/// A matrix's columns, one for each source, are the rows of the stored array.
void store_matrix(const Hdf5Group& group, const std::string& name, const Matrix& matrix) {
  group.write(name, matrix.data(),
              {static_cast<std::size_t>(matrix.cols()), static_cast<std::size_t>(matrix.rows())});
}

Matrix load_matrix(const Hdf5Group& group, const std::string& name) {
  const Extents extents = group.extents(name);
  if (extents.size() != 2) group.refuse(name);
  const std::vector<Complex> values = group.read<Complex>(name, extents);
  return Eigen::Map<const Matrix>(values.data(), static_cast<Index>(extents[1]),
                                  static_cast<Index>(extents[0]));
}

void store_coefficients(const Hdf5Group& group, const Coefficients& coefficients) {
  group.set_attribute("step", coefficients.step);
  group.set_attribute("accuracy", coefficients.accuracy);
  group.write("orders", coefficients.orders.data(), {coefficients.orders.size()});
  store_matrix(group, "outgoing", coefficients.outgoing);
  store_matrix(group, "incoming", coefficients.incoming);
}

/// Evaluating fields trusts these sizes.
void check_coefficient_sizes(const Hdf5Group& group, const Coefficients& coefficients, const Scene& scene) {
  if (coefficients.orders.empty() && coefficients.outgoing.size() == 0) return;
  if (coefficients.orders.size() != scene.particles.size()) group.refuse("orders");
  const auto is_sane = [&](int order) {
    return std::abs(static_cast<Index>(order)) <= coefficients.outgoing.rows();
  };
  if (!std::ranges::all_of(coefficients.orders, is_sane)) group.refuse("orders");
  const std::optional<Index> rows = stored_rows(scene, coefficients.orders);
  const auto fits = [&](const Matrix& matrix) {
    return matrix.cols() == std::ssize(scene.sources) && matrix.rows() == rows.value_or(matrix.rows());
  };
  if (!fits(coefficients.outgoing)) group.refuse("outgoing");
  if (coefficients.incoming.size() > 0 && !fits(coefficients.incoming)) group.refuse("incoming");
}

Coefficients load_coefficients(const Hdf5Group& group, const Scene& scene) {
  Coefficients coefficients;
  coefficients.step = group.attribute<int>("step");
  coefficients.accuracy = group.attribute<double>("accuracy");
  coefficients.orders = group.read<int>("orders", group.extents("orders"));
  coefficients.outgoing = load_matrix(group, "outgoing");
  coefficients.incoming = load_matrix(group, "incoming");
  check_coefficient_sizes(group, coefficients, scene);
  return coefficients;
}

void store_far_field(const Hdf5Group& group, const FarField& far_field) {
  store_array(group, "p", far_field.p, {far_field.p.points});
  store_array(group, "s", far_field.s, {far_field.s.points});
  if (const std::size_t sources = far_field.scattering_cross_section.size(); sources > 0) {
    group.write("scattering_cross_section", far_field.scattering_cross_section.data(), {sources});
    group.write("extinction_cross_section", far_field.extinction_cross_section.data(), {sources});
  }
}

FarField load_far_field(const Hdf5Group& group, const Scene& scene) {
  const std::size_t sources = scene.sources.size();
  const std::size_t directions = scene.outputs.far_field_directions.size();
  if (directions > 0 && !(group.has("p") && group.has("s"))) group.refuse("");
  FarField far_field{load_array(group, "p", sources, {directions}, displacement_components(scene).size()),
                     load_array(group, "s", sources, {directions}, displacement_components(scene).size())};
  if (group.has("scattering_cross_section")) {
    far_field.scattering_cross_section = group.read<double>("scattering_cross_section", {sources});
    far_field.extinction_cross_section = group.read<double>("extinction_cross_section", {sources});
  }
  return far_field;
}

std::filesystem::path result_path(const std::filesystem::path& path) {
  std::error_code ignored;
  return is_directory(path, ignored) ? path / "result.h5" : path;
}

}  // namespace

Frequency load_frequency(const Hdf5Group& group) {
  return {{group.attribute<double>("omega"), group.attribute<double>("omega_imaginary")},
          group.attribute<double>("reference_omega")};
}

Hdf5Group create_result_file(const std::filesystem::path& path) {
  Hdf5Group file = Hdf5Group::create(path);
  file.set_attribute("format", result_format);
  file.set_text_attribute("program", "elastrata " ELASTRATA_VERSION);
  return file;
}

Hdf5Group open_result_file(const std::filesystem::path& path) {
  Hdf5Group file = Hdf5Group::open(path);
  const Subject subject(file.file(), "");
  if (!file.has_attribute("format") || !file.has("scene"))
    subject.refuse("this is not a result of elastrata");
  if (const int format = file.attribute<int>("format"); format != result_format) {
    subject.refuse("it has format {}, but this version reads format {}; upgrade elastrata", format,
                   result_format);
  }
  return file;
}

Extents grid_extents(const Grid& grid, int dimension) {
  return {grid.count.rend() - dimension, grid.count.rend()};
}

void store_field(const Hdf5Group& group, const Field& field, const Extents& points) {
  group.set_attribute("estimated_error", field.estimated_error);
  for (const FieldPart& part : field_parts)
    store_array(group, std::string(part.name), field.*part.array, points);
}

void store_solution(const Hdf5Group& group, const Solution& solution) {
  const SolutionState& state = solution.state();
  group.set_attribute("omega", state.frequency.omega.real());
  group.set_attribute("omega_imaginary", state.frequency.omega.imag());
  group.set_attribute("reference_omega", state.frequency.reference_omega);
  group.set_attribute("converged", state.report.converged ? 1 : 0);
  group.write_text("report", report_to_json(state.report));
  store_field(group.add_group("receivers"), state.receivers, {state.scene.receivers.size()});
  const Hdf5Group grids = group.add_group("grids");
  for (std::size_t i = 0; i < state.grids.size(); ++i) {
    const Hdf5Group grid = grids.add_group(std::to_string(i));
    grid.set_text_attribute("name", state.scene.grids[i].name);
    store_field(grid, state.grids[i], grid_extents(state.scene.grids[i], state.scene.dimension));
  }
  if (state.scene.array) store_field(group.add_group("array"), state.array, {state.array.total.points});
  if (const FieldArray& factors = state.stress_intensity.total; factors.points > 0)
    store_field(group.add_group("stress_intensity"), state.stress_intensity, {factors.points});
  store_diffraction(group, state.diffraction);
  store_far_field(group.add_group("far_field"), state.far_field);
  store_coefficients(group.add_group("fine"), state.fine);
  store_coefficients(group.add_group("coarse"), state.coarse);
}

Solution load_stored_solution(const Hdf5Group& group, Scene scene_of_file) {
  auto state = std::make_shared<SolutionState>();
  const Scene& scene = state->scene = std::move(scene_of_file);
  state->frequency = load_frequency(group);
  state->report = report_from_json(group.read_text("report"), group.file());
  state->receivers = load_field(group.group("receivers"), scene, {scene.receivers.size()});
  for (std::size_t i = 0; i < scene.grids.size(); ++i) {
    state->grids.push_back(load_field(group.group("grids").group(std::to_string(i)), scene,
                                      grid_extents(scene.grids[i], scene.dimension)));
  }
  if (scene.array)
    state->array = load_signals(group.group("array"), scene.sources.size(), receiver_count(*scene.array));
  if (const std::size_t tips = crack_tips(scene).size(); tips > 0)
    state->stress_intensity = load_signals(group.group("stress_intensity"), scene.sources.size(), tips, 3);
  state->diffraction = load_diffraction(group, scene.sources.size());
  state->far_field = load_far_field(group.group("far_field"), scene);
  state->fine = load_coefficients(group.group("fine"), scene);
  state->coarse = load_coefficients(group.group("coarse"), scene);
  return Solution(std::move(state));
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

std::vector<Frequency> saved_frequencies(const std::filesystem::path& path) {
  const Hdf5Group file = open_result_file(result_path(path));
  const Hdf5Group all = file.group("frequencies");
  std::vector<Frequency> frequencies;
  for (std::size_t i = 0, count = all.member_count(); i < count; ++i)
    frequencies.push_back(load_frequency(all.group(std::to_string(i))));
  return frequencies;
}

Solution load_solution(const std::filesystem::path& path, std::size_t frequency) {
  const Hdf5Group file = open_result_file(result_path(path));
  const Hdf5Group all = file.group("frequencies");
  if (frequency >= all.member_count()) {
    Subject(file.file(), "")
        .refuse("there is no frequency {}; it holds {}, counted from 0", frequency, all.member_count());
  }
  Scene scene = load_scene(file);
  if (frequency >= scene.omegas.size()) file.refuse("scene/toml");
  scene.omegas = {scene.omegas[frequency]};
  return load_stored_solution(all.group(std::to_string(frequency)), std::move(scene));
}

}  // namespace elastrata
