#include "studies/imaging/array.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "equation/background.hpp"
#include "model/arrays.hpp"
#include "model/grid.hpp"
#include "model/layering.hpp"
#include "model/wavelengths.hpp"
#include "numerics/digits.hpp"
#include "numerics/memory_account.hpp"

namespace elastrata::studies {

Source channel_source(const Scene& scene, const Channel& channel) {
  if (scene.array) return array_elements(scene, 0)[channel.element];
  Source source{.kind = channel.component == Component::pressure ? SourceKind::explosion : SourceKind::force,
                .position = scene.mirror.points[channel.element],
                .origin = fmt::format("mirror element {}", channel.element)};
  if (source.kind == SourceKind::force) source.force.at(static_cast<int>(channel.component)) = 1;
  return source;
}

Complex channel_weight(const Scene& scene, const Channel& channel) {
  if (channel.component != Component::pressure) return 1;
  const int layer = layer_at(scene.layers, scene.mirror.points[channel.element][scene.dimension - 1]);
  return -make_medium(scene.dimension, scene.layers[layer].material, {scene.omegas.front()}).lambda;
}

ArrayFields::ArrayFields(const Scene& scene, const std::vector<Channel>& channels)
    : setting_({.dimension = scene.dimension,
                .omegas = scene.omegas,
                .tolerance = scene.tolerance,
                .layers = scene.layers,
                .mirror = scene.mirror,
                .motion = scene.motion},
               {scene.omegas.front()}),
      weights_(channels.size()) {
  for (const Channel& channel : channels) {
    weights_[std::ssize(sources_)] = channel_weight(scene, channel);
    sources_.push_back(channel_source(scene, channel));
  }
}

bool ArrayFields::is_defined(const Vector3& point) const {
  const PointSet located = setting_.locate({point});
  return !setting_.stack.media[located.layers[0]].is_vacuum() &&
         std::ranges::none_of(sources_, [&](const Source& source) {
           return is_at_source(setting_, source, located.positions[0]);
         });
}

Matrix ArrayFields::at(const std::vector<Vector3>& points, Sampling sampling, int step) const {
  std::vector<Index> places;
  std::vector<Vector3> defined;
  for (Index point = 0; point < std::ssize(points); ++point) {
    if (!is_defined(points[point])) continue;
    places.push_back(point);
    defined.push_back(points[point]);
  }
  const Index count = setting_.stack.value_count(sampling);
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  Matrix fields = Matrix::Constant(weights_.size(), count * std::ssize(points), {unknown, unknown});
  if (defined.empty()) return fields;
  const Matrix values = background_values(setting_, sources_, setting_.locate(std::move(defined)), sampling,
                                          accuracy_at(scene().tolerance, step));
  for (Index k = 0; k < std::ssize(places); ++k) {
    fields.middleCols(count * places[k], count) =
        weights_.asDiagonal() * values.middleRows(count * k, count).transpose();
  }
  return fields;
}

double ArrayFields::error_at_corners(const Grid& grid) const {
  const std::vector<Vector3> corners = grid_corners(grid);
  const Matrix coarse = at(corners, Sampling::displacement);
  const Matrix fine = at(corners, Sampling::displacement, 1);
  const int count = space().components;
  double worst = 0;
  for (Index first = 0; first < fine.cols(); first += count) {
    const double error =
        (coarse - fine).middleCols(first, count).stableNorm() / fine.middleCols(first, count).stableNorm();
    if (error > worst) worst = error;
  }
  return worst;
}

std::size_t ArrayFields::batch_size() const {
  const std::size_t per_point =
      setting_.stack.polarisations() * mode_count(setting_.dimension(), 1) * sources_.size();
  constexpr double copies = 5;
  const double coefficients = std::min(8e6, spare_memory() / copies / sizeof(Complex));
  return static_cast<std::size_t>(std::max(coefficients / static_cast<double>(per_point), 16.0));
}

double ArrayFields::wavelength(const Vector3& point) const {
  return shortest_wavelength(scene().layers[setting_.layer_of(point)].material, scene().omegas.front());
}

}  // namespace elastrata::studies
