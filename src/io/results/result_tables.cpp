#include "io/results/result_tables.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <span>

#include "accuracy/solution_state.hpp"
#include "io/results/field_parts.hpp"
#include "io/scene/scene_writer.hpp"
#include "io/tables/table_cells.hpp"
#include "model/names.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {
namespace {

struct ColumnGroup {
  std::string_view name;
  std::vector<std::string_view> components;
  const FieldArray* array;
};

/// A NaN's sign means nothing, and not every reader takes "-nan".
double unsigned_nan(double value) { return std::isnan(value) ? std::abs(value) : value; }

auto coordinates(const Point& point, int dimension) {
  return fmt::join(point.begin(), point.begin() + dimension, ",");
}
auto axis_headings(int dimension) {
  return fmt::join(axis_names.begin(), axis_names.begin() + dimension, ",");
}

void append_point_rows(TextFile& file, const SolutionState& state, std::string_view point_kind,
                       const std::vector<Point>& points, const std::vector<ColumnGroup>& groups,
                       bool with_header) {
  const int dimension = state.scene.dimension;
  if (with_header) {
    file.print("omega,source,{},{}", point_kind, axis_headings(dimension));
    for (const ColumnGroup& group : groups) {
      for (const std::string_view component : group.components) {
        file.print(",{0}{1}{2}_re,{0}{1}{2}_im", group.name, component.empty() ? "" : "_", component);
      }
    }
    file.print("\n");
  }
  for (std::size_t source = 0; source < state.scene.sources.size(); ++source) {
    for (std::size_t point = 0; point < points.size(); ++point) {
      file.print("{},{},{},{}", state.frequency.omega.real(), source, point,
                 coordinates(points[point], dimension));
      for (const ColumnGroup& group : groups) {
        for (std::size_t component = 0; component < group.components.size(); ++component) {
          const Complex value = (*group.array)(source, point, component);
          file.print(",{},{}", unsigned_nan(value.real()), unsigned_nan(value.imag()));
        }
      }
      file.print("\n");
    }
  }
}

}  // namespace

void write_particle_table(const Scene& scene, const std::filesystem::path& path) {
  std::vector<std::string> names = shape_names(scene);
  for (std::string& name : names) name = text_cell(name);
  const bool planar = scene.dimension == 2;
  TextFile file(path);
  file.print("{},{},scale,shape\n", axis_headings(scene.dimension), planar ? "angle" : "alpha,beta,gamma");
  for (const Particle& particle : scene.particles) {
    file.print("{},{},{},{}\n", coordinates(particle.position, scene.dimension),
               coordinates(particle.angles, planar ? 1 : 3), particle.scale, names[particle.shape]);
  }
  file.close();
}

void write_point_table(const std::vector<Point>& points, int dimension, const std::filesystem::path& path) {
  TextFile file(path);
  file.print("{}\n", axis_headings(dimension));
  for (const Point& point : points) file.print("{}\n", coordinates(point, dimension));
  file.close();
}

void append_receiver_rows(TextFile& file, const Solution& solution, bool with_header) {
  const SolutionState& state = solution.state();
  std::vector<ColumnGroup> groups;
  for (const FieldPart& part : field_parts) {
    const FieldArray& array = state.receivers.*part.array;
    if (part.rank == FieldPart::vector || !array.values.empty())
      groups.push_back({part.name, part.components(state.scene), &array});
  }
  append_point_rows(file, state, "receiver", state.scene.receivers, groups, with_header);
}

void append_array_rows(TextFile& file, const Solution& solution, bool with_header) {
  if (with_header) file.print("omega,transmitter,receiver,total_re,total_im,scattered_re,scattered_im\n");
  const Field& signals = solution.array();
  for (std::size_t k = 0; k < signals.total.values.size(); ++k) {
    file.print("{},{},{}", solution.frequency().omega.real(), k / signals.total.points,
               k % signals.total.points);
    for (const Complex value : {signals.total.values[k], signals.scattered.values[k]})
      file.print(",{},{}", unsigned_nan(value.real()), unsigned_nan(value.imag()));
    file.print("\n");
  }
}

void append_intensity_rows(TextFile& file, const Solution& solution, bool with_header) {
  const int dimension = solution.scene().dimension;
  if (with_header)
    file.print("omega,source,tip,particle,{},k1_re,k1_im,k2_re,k2_im,k3_re,k3_im\n",
               axis_headings(dimension));
  const FieldArray& factors = solution.stress_intensity().total;
  const std::vector<CrackTip> tips = crack_tips(solution.scene());
  for (std::size_t row = 0; row < factors.sources * tips.size(); ++row) {
    const auto& [particle, position] = tips[row % tips.size()];
    file.print("{},{},{},{},{}", solution.frequency().omega.real(), row / tips.size(), row % tips.size(),
               particle, coordinates(position, dimension));
    for (const Complex value : std::span(factors.values).subspan(3 * row, 3))
      file.print(",{},{}", unsigned_nan(value.real()), unsigned_nan(value.imag()));
    file.print("\n");
  }
}

void append_far_field_rows(TextFile& file, const Solution& solution, bool with_header) {
  const SolutionState& state = solution.state();
  std::vector<Point> directions = state.scene.outputs.far_field_directions;
  for (Point& direction : directions) direction = to_point(to_vector(direction).normalized());
  const std::vector<std::string_view> axes = displacement_components(state.scene);
  append_point_rows(file, state, "direction", directions,
                    {{"p", axes, &state.far_field.p}, {"s", axes, &state.far_field.s}}, with_header);
}

void append_cross_section_rows(TextFile& file, const Solution& solution, bool with_header) {
  const SolutionState& state = solution.state();
  if (with_header) file.print("omega,source,scattering,extinction,absorption\n");
  for (std::size_t source = 0; source < state.far_field.scattering_cross_section.size(); ++source) {
    const double scattering = state.far_field.scattering_cross_section[source];
    const double extinction = state.far_field.extinction_cross_section[source];
    file.print("{},{},{},{},{}\n", state.frequency.omega.real(), source, unsigned_nan(scattering),
               unsigned_nan(extinction), unsigned_nan(extinction - scattering));
  }
}

}  // namespace elastrata::io
