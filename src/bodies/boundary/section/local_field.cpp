#include "bodies/boundary/section/local_field.hpp"

#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies::boundary {

LocalField::LocalField(const Stack& stack, const Layout& layout, const Echo* echo, double echo_radius)
    : stack_(stack), layout_(layout), diagram_(*layout.diagram), echo_(echo), echo_radius_(echo_radius) {
  for (const SectionSheet* sheet : layout.fine) cells_.push_back(sheet->cells(pose_));
  for (const Layout::Face& face : layout.faces)
    chords_.emplace_back(face.piece->span, face.piece->span.from, face.piece->span.to);
}

std::size_t LocalField::sheet_of(int region) const {
  return std::ranges::find(layout_.fine, &layout_.inner_sheets.at(region)) - layout_.fine.begin();
}

LocalField::StandIns LocalField::stand_ins_for(const Vector3& point, int region) const {
  const int dimension = diagram_.dimension;
  const Complex place = in_section(dimension, point);
  const double azimuth = std::atan2(point.y(), point.x());
  const double accuracy = layout_.fineness.quadrature;
  if (region < 0) return {{{point, 1}}, place};
  // A corner has no normal, so the point moves into its wedge, by less at each step.
  const double size = std::min(diagram_.radius, 1 / diagram_.regions[region].medium.largest_wavenumber());
  double to_corner = HUGE_VAL;
  for (const Diagram::Vertex& vertex : diagram_.vertices) {
    if (vertex.strength == 0 && !vertex.is_tip && vertex.interface < 0) continue;
    const auto wedge = std::ranges::find(vertex.wedges, region, &Diagram::Wedge::region);
    if (wedge == vertex.wedges.end()) continue;
    to_corner = std::min(to_corner, std::sqrt(std::norm(place - vertex.position)));
    // The echo is right only beyond the length that it leaves unseen.
    const double least_off_corner =
        unseen_length(layout_, vertex.interface >= 0 ? accuracy : 0.1 * layout_.fineness.accuracy);
    if (std::norm(place - vertex.position) >= square(least_off_corner)) continue;
    const Complex moved = vertex.position + least_off_corner * wedge->bisector;
    return {{{swept(dimension, moved, azimuth), 1}}, moved};
  }
  // A parabola through three points along the normal errs by the cube of their step.
  const double share = 0.1 * std::cbrt(accuracy);
  StandIns result{{{point, 1}}, place};
  double nearest = HUGE_VAL;
  for (std::size_t index = 0; index < chords_.size(); ++index) {
    const Layout::Face& face = layout_.faces[index];
    const Span& span = face.piece->span;
    const Chord& chord = chords_[index];
    const Complex offset = place - span.origin();
    const double step = share * std::min({2 * chord.half_length, to_corner, size});
    if (face.region != region || chord.distance_to(offset) > step) continue;
    const Complex across = chord.ends[1] - chord.ends[0];
    const double start = std::clamp(dot(offset - chord.ends[0], across) / std::norm(across), 0.0, 1.0);
    const auto [low, high] = std::minmax(
        {span.is_rooted ? square(span.from) : span.from, span.is_rooted ? square(span.to) : span.to});
    double fraction = std::lerp(low, high, start);
    Arc::Spot foot = span.arc->from_end(span.anchor, fraction);
    for (int iteration = 0; iteration < 12 && !span.arc->is_straight(); ++iteration) {
      fraction = std::clamp(fraction + parity(span.anchor) * dot(offset - foot.offset, foot.velocity) /
                                           std::norm(foot.velocity),
                            low, high);
      foot = span.arc->from_end(span.anchor, fraction);
    }
    const double distance = std::abs(offset - foot.offset);
    if (distance >= std::min(step, nearest)) continue;
    nearest = distance;
    Complex inward = imaginary_unit * face.piece->sign * foot.velocity / std::abs(foot.velocity);
    if (diagram_.edges[layout_.elements[face.element].edge].is_crack &&
        dot(offset - foot.offset, inward) < -1e-14 * diagram_.radius)
      inward = -inward;
    result.points.clear();
    for (const auto& [steps, weight] : {std::pair(1.0, 3.0), {2.0, -3.0}, {3.0, 1.0}})
      result.points.emplace_back(swept(dimension, place + steps * step * inward, azimuth), weight);
  }
  return result;
}

void LocalField::add_sheet(std::size_t index, const StandIns& at, const Probe& probe,
                           const std::function<void(Index, const Matrix&)>& add) const {
  // A stress is what is left when the two sides of the peak cancel.
  const double digits =
      std::min(32.0, -std::log(layout_.fineness.quadrature) * (probe.nodes.has_double ? 1.4 : 1.1) + 3);
  const SectionSheet& sheet = *layout_.fine[index];
  Matrix works = Matrix::Zero(probe.to_values.cols(), sheet.size());
  for (const auto& [point, weight] : at.points)
    add_probed_field(sheet, cells_[index], probe.at(point), weight, digits, works);
  add(sheet.first(), works);
}

Matrix LocalField::values_of_mode(const Medium& medium, const Vector3& point, int mode, int odd,
                                  Sampling sampling) const {
  const bool is_planar = diagram_.dimension == 2;
  const double azimuth = std::atan2(point.y(), point.x());
  Eigen::Matrix3d axes = orientation(2, {azimuth, 0, 0});
  if (is_planar) axes << 1, 0, 0, 0, 0, 1, 0, 1, 0;
  const double with_cosine = is_planar ? 1 : harmonic(mode == 0 ? 0 : 2 * mode - 1 + odd, azimuth);
  const double with_sine =
      is_planar || mode == 0 ? with_cosine : parity(odd) * harmonic(2 * mode - odd, azimuth);
  constexpr std::array<std::array<int, 2>, 6> stresses{{{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}}};
  Matrix map(medium.space->value_count(sampling), state_size);
  for (int entry = 0; entry < state_size; ++entry) {
    Vector3 displacement = Vector3::Zero();
    Eigen::Matrix3d tensor = Eigen::Matrix3d::Zero();
    if (entry < 3) {
      displacement = (entry == 1 ? with_sine : with_cosine) * axes.col(entry);
    } else {
      const auto [i, j] = stresses[entry - 3];
      tensor = axes.col(i) * axes.col(j).transpose();
      if (i != j) tensor += Eigen::Matrix3d(tensor.transpose());
      tensor *= (i == 1) != (j == 1) ? with_sine : with_cosine;
    }
    map.col(entry) = values_of_state(medium, displacement.cast<Complex>(), tensor.cast<Complex>(), sampling);
  }
  return map;
}

void LocalField::add_echo(const ConstBlock& densities, const NearPoints& points,
                          const std::vector<Complex>& places, Sampling sampling, Matrix& values) const {
  std::vector<Index> chosen;
  std::vector<Complex> chosen_places;
  std::vector<int> layers;
  for (Index point = 0; point < std::ssize(places); ++point) {
    if (points.depths[point] > 0 || points.positions[point].norm() >= echo_radius_) continue;
    chosen.push_back(point);
    chosen_places.push_back(places[point]);
    layers.push_back(points.layers[point]);
  }
  if (chosen.empty()) return;
  std::vector<Matrix> modes;
  for (int mode = 0; mode <= layout_.fineness.highest_harmonic; ++mode)
    modes.push_back(Layout::mode_of(layout_.fine, mode, densities));
  const std::vector<Matrix> states = echo_->at_points(chosen_places, layers, modes);
  const Index count = stack_.value_count(sampling);
  parallel_for(
      std::ssize(chosen),
      [&](Index k) {
        for (int part = 0; part < layout_.fine[0]->harmonics(); ++part) {
          const int mode = (part + 1) / 2;
          const int odd = mode > 0 ? 1 - part % 2 : 0;
          gemm(values_of_mode(stack_.media[layers[k]], points.positions[chosen[k]], mode, odd, sampling),
               states[mode].block(state_size * k, odd * values.cols(), state_size, values.cols()),
               values.middleRows(count * chosen[k], count), 1, 1);
        }
      },
      16);
}

Matrix LocalField::values(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
                          const std::function<bool(Index, std::size_t)>& is_near) const {
  const Index count = stack_.value_count(sampling);
  std::vector<Probe> probes;
  for (const Diagram::Region& region : diagram_.regions) probes.emplace_back(region.medium, sampling);
  const auto region_of = [&](const Vector3& point, int depth, int layer) {
    return diagram_.region_at(in_section(diagram_.dimension, point), depth, layer);
  };
  Matrix values = Matrix::Zero(count * std::ssize(points.positions), densities.cols());
  std::vector<Complex> places(points.positions.size());
  parallel_for(
      std::ssize(places),
      [&](Index point) {
        const Vector3& position = points.positions[point];
        const int region = region_of(position, points.depths[point], points.layers[point]);
        const StandIns at = stand_ins_for(position, region);
        places[point] = at.for_echo;
        if (region < 0) return;
        const Probe& probe = probes[region];
        Matrix works = Matrix::Zero(probe.to_values.cols(), densities.cols());
        const auto add = [&](Index first, const Matrix& own) {
          gemm(own, densities.middleRows(first, own.cols()), works, 1, 1);
        };
        // Within a cushion the host's layers cancel all that comes from outside, and the cushion's own make
        // the field.
        for (std::size_t patch = 0; patch < layout_.host_sheets.size() && points.depths[point] == 0;
             ++patch) {
          if (layout_.host_sheets[patch].layer == points.layers[point] && is_near(point, patch))
            add_sheet(patch, at, probe, add);
        }
        if (!diagram_.regions[region].is_host()) {
          const std::size_t sheet = sheet_of(region);
          add_sheet(sheet, at, probe, add);
          for (const CloseSource& close : points.sources) {
            const PointSource& source = close.source;
            if (region_of(source.position, close.depth, close.layer) != region || source.position == position)
              continue;
            const Probe sender(diagram_.regions[region].medium, source.sampling());
            works.col(close.column) += product(
                layer_kernel(*layout_.fine[sheet]->green, probe.at(position), sender.at(source.position)),
                product(sender.to_values, source.strengths(*stack_.media[0].space), Op::transpose));
          }
        }
        gemm(probe.to_values, works, values.middleRows(count * point, count));
      },
      8);
  if (echo_ != nullptr) add_echo(densities, points, places, sampling, values);
  return values;
}

Vector LocalField::works_on(const CloseSource& close) const {
  const PointSource& source = close.source;
  const int region =
      diagram_.region_at(in_section(diagram_.dimension, source.position), close.depth, close.layer);
  const bool is_inside = region >= 0 && !diagram_.regions[region].is_host();
  const Medium& medium = region >= 0 ? diagram_.regions[region].medium : stack_.media[close.layer];
  const Vector strengths = source.strengths(*medium.space);
  const StandIns at = stand_ins_for(source.position, region);
  const Probe probe(medium, source.sampling());
  const Matrix of_probe = product(probe.to_values, strengths, Op::transpose);
  Vector works = Vector::Zero(layout_.fine[0]->harmonics() * layout_.fine_rows);
  const auto add = [&](Index first, const Matrix& own) {
    works.segment(first, own.cols()) += product(own, of_probe, Op::transpose);
  };
  if (is_inside) add_sheet(sheet_of(region), at, probe, add);
  for (std::size_t patch = 0; patch < layout_.host_sheets.size() && !is_inside; ++patch) {
    if (layout_.host_sheets[patch].layer == close.layer) add_sheet(patch, at, probe, add);
  }
  if (echo_ == nullptr || is_inside) return works;
  for (int mode = 0; const Matrix& states : echo_->at_points({at.for_echo}, {close.layer}, {})) {
    Matrix part = Matrix::Zero(layout_.fine_rows, mode == 0 ? 1 : 2);
    for (int odd = 0; odd < part.cols(); ++odd) {
      const Matrix of_state = product(values_of_mode(medium, source.position, mode, odd, source.sampling()),
                                      strengths, Op::transpose);
      part.col(odd).head(states.cols()) = product(states, of_state, Op::transpose);
    }
    Layout::add_mode(layout_.fine, mode++, part, works);
  }
  return works;
}

}  // namespace elastrata::bodies::boundary
