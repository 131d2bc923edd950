#include "equation/scattered_field.hpp"

#include <numeric>
#include <utility>

#include "equation/background.hpp"
#include "equation/bloch_runs.hpp"
#include "equation/radiation.hpp"
#include "numerics/parallel.hpp"
#include "stack/point_values.hpp"

namespace elastrata::equation {

ScatteredField::ScatteredField(const Answer& answer, const std::vector<Source>& sources)
    : bodies_(*answer.bodies),
      coefficients_(answer.coefficients),
      sources_(sources),
      close_sources_(bodies_.count()) {
  for (int source = 0; source < std::ssize(sources); ++source) {
    for (const auto& [particle, hearing, close] : bodies_.hearers_of(sources[source], source))
      close_sources_[particle].push_back(close);
  }
  std::map<std::tuple<const Body*, int, bool>, double> known;
  for (int particle = 0; particle < bodies_.count(); ++particle) {
    const Body& body = bodies_[particle];
    const bool has_close_source = !close_sources_[particle].empty();
    for (int sender = 0; sender < std::ssize(body.senders[direct_route]); ++sender) {
      const auto [entry, is_new] = known.try_emplace({&body, sender, has_close_source});
      if (is_new) entry->second = body.field_radius(sender, coefficients_.accuracy, has_close_source);
      radii_.push_back(entry->second);
    }
  }
}

std::vector<NearZone> ScatteredField::gather_zones(const std::vector<NearZone>& zones,
                                                   const std::vector<Index>& outside,
                                                   const PointSet& points) const {
  std::vector<NearZone> gathered(bodies_.count());
  for (std::size_t sender = 0; sender < zones.size(); ++sender) {
    for (const Index target : zones[sender].targets)
      gathered[bodies_.senders(direct_route).owners[sender]].targets.push_back(outside[target]);
  }
  for (int particle = 0; particle < bodies_.count(); ++particle) {
    if (!bodies_[particle].layers) continue;
    std::vector<Index>& targets = gathered[particle].targets;
    const double radius = bodies_[particle].echo_radius;
    for (std::size_t k = 0; k < outside.size() && radius > 0; ++k) {
      if ((points.positions[outside[k]] - bodies_.setting().sites[particle].position).norm() < radius)
        targets.push_back(outside[k]);
    }
    std::ranges::sort(targets);
    targets.erase(std::unique(targets.begin(), targets.end()), targets.end());
  }
  for (Index point = 0; point < points.size(); ++point) {
    const int particle = points.particles[point];
    if (particle != PointSet::outside && bodies_.setting().partition.owns(particle))
      gathered[particle].targets.push_back(point);
  }
  return gathered;
}

std::vector<ScatteredField::Copy> ScatteredField::add_copies(PointSet& points) const {
  const Setting& setting = bodies_.setting();
  const BodySites& senders = bodies_.senders(direct_route);
  std::vector<Vector3> centres;
  std::vector<double> radii;
  for (int particle = 0; particle < bodies_.count(); ++particle) {
    const Vector3& centre = centres.emplace_back(setting.sites[particle].position);
    double radius = bodies_[particle].echo_radius;
    for (Index sender = senders.firsts[particle]; sender < senders.firsts[particle + 1]; ++sender)
      radius = std::max(radius, (senders.sites[sender].position - centre).norm() + radii_[sender]);
    radii.push_back(1.01 * radius);
  }
  const PeriodicIndex index(setting.cell.value().lattice, std::move(centres), radii);
  std::vector<Copy> copies;
  for (Index point = 0, count = points.size(); point < count; ++point) {
    if (points.particles[point] != PointSet::outside) continue;
    const auto first = std::ssize(copies);
    index.visit_within(points.positions[point], 0, [&](int, const Vector3& cell) {
      if (!cell.isZero(0) && std::ranges::count(std::span(copies).subspan(first), cell, &Copy::cell) == 0)
        copies.push_back({point, cell});
    });
  }
  for (const auto& [point, cell] : copies) {
    points.positions.push_back(Vector3(points.positions[point] - cell));
    points.layers.push_back(int{points.layers[point]});
  }
  points.particles.resize(points.size(), PointSet::outside);
  points.depths.resize(points.size());
  return copies;
}

ScatteredField::Survey ScatteredField::survey(PointSet points, Sampling sampling) const {
  Survey found{std::move(points), sampling};
  if (bodies_.setting().cell) found.copies = add_copies(found.points);
  for (Index point = 0; point < found.points.size(); ++point) {
    if (found.points.particles[point] != PointSet::outside) continue;
    found.outside.push_back(point);
    found.targets.push_back(
        {found.points.positions[point], 0, order_at_point(sampling), found.points.layers[point]});
  }
  found.zones = find_near_zones(bodies_.senders(direct_route).sites, radii_, found.targets);
  found.targets.resize(found.targets.size() - found.copies.size());
  found.near = gather_zones(found.zones, found.outside, found.points);
  return found;
}

Matrix ScatteredField::at(const Survey& survey) const {
  const auto& [points, sampling, copies, outside, targets, zones, near] = survey;
  const Stack& stack = bodies_.setting().stack;
  const Index given = points.size() - std::ssize(copies);
  const Index count = stack.value_count(sampling);
  const Index columns = coefficients_.outgoing.cols();
  // Without a lattice, the columns need not come from sources.
  const std::vector<BlochRun> runs = bodies_.setting().cell ? bloch_runs(bodies_.setting(), sources_)
                                                            : std::vector<BlochRun>{{0, columns, {}}};
  Matrix incoming = Matrix::Zero(stack.coefficient_offsets(targets).back(), columns);
  for (const auto& [first, width, bloch] : runs) {
    const Radiation radiation(bodies_, targets, zones, coefficients_.accuracy, bloch);
    for (const Route route : routes)
      radiation.apply(route, coefficients_.outgoing.middleCols(first, width),
                      incoming.middleCols(first, width));
  }
  Matrix values = values_at_centres(stack, targets, sampling, incoming);

  if (std::ssize(targets) < points.size()) {
    const Matrix packed = std::exchange(values, Matrix::Zero(count * points.size(), columns));
    for (Index k = 0; k < std::ssize(targets); ++k)
      values.middleRows(count * outside[k], count) = packed.middleRows(count * k, count);
  }
  for (int particle = 0; particle < bodies_.count(); ++particle) {
    if (!near[particle].targets.empty()) bodies_[particle].prepare_near_field();
  }
  add_near_fields(
      near, [&](int particle) { return near_field(particle, survey); },
      [&](Index point, const ConstBlock& own) { values.middleRows(count * point, count) += own; });
  for (Index place = given; const auto& [point, cell] : copies) {
    for (const auto& [first, width, bloch] : runs)
      values.block(count * point, first, count, width) +=
          bloch.value().factor(cell) * values.block(count * place, first, count, width);
    ++place;
  }
  values.conservativeResize(count * given, columns);
  return values;
}

Matrix ScatteredField::near_field(int particle, const Survey& survey) const {
  // A result of the direct method may hold no incoming waves, for it needs none.
  return near_field(
      particle, survey, bodies_.rows_of(particle, coefficients_.outgoing),
      coefficients_.incoming.rows() > 0 ? bodies_.rows_of(particle, coefficients_.incoming) : Matrix(),
      close_sources_[particle]);
}

Matrix ScatteredField::near_field(int particle, const Survey& survey, const ConstBlock& strengths,
                                  Matrix incoming, std::vector<CloseSource> close_sources) const {
  const Body& body = bodies_[particle];
  const Setting& setting = bodies_.setting();
  const PointSet& points = survey.points;
  NearPoints near{{}, {}, {}, {}, std::move(close_sources)};
  for (const Index point : survey.near[particle].targets) {
    near.positions.push_back(points.positions[point]);
    near.depths.push_back(points.depths[point]);
    near.layers.push_back(setting.matter_layer(points, point));
    for (CloseSource& close : near.sources)
      close.is_unbounded_at.push_back(
          is_at_boundary_source(setting, sources_[close.column], points.positions[point]));
  }
  const std::vector<Index>& firsts = bodies_.senders(direct_route).firsts;
  for (Index sender = firsts[particle]; sender < firsts[particle + 1]; ++sender)
    near.exclusions.push_back(survey.zones[sender].targets.empty() ? -1 : survey.zones[sender].radius);
  if (body.basis) bodies_.to_particle(particle, incoming);
  return bodies_.field_in_scene(particle, near.positions, survey.sampling,
                                [&](const std::vector<Vector3>& own) {
                                  near.positions = own;
                                  return body.near_field(strengths, incoming, near, survey.sampling);
                                });
}

Matrix ScatteredField::intensity_factors() const {
  std::vector<Matrix> parts(bodies_.count(), Matrix(0, coefficients_.outgoing.cols()));
  parallel_for(bodies_.count(), [&](Index particle) {
    if (bodies_[particle].layers)
      parts[particle] = bodies_[particle].intensity_factors(bodies_.rows_of(particle, coefficients_.incoming),
                                                            close_sources_[particle]);
  });
  const Team& team = bodies_.setting().team();
  std::vector<double> rows(parts.size());
  std::ranges::transform(parts, rows.begin(),
                         [](const Matrix& part) { return static_cast<double>(part.rows()); });
  team.fold(rows, Fold::sum);
  Matrix all =
      Matrix::Zero(static_cast<Index>(std::reduce(rows.begin(), rows.end())), coefficients_.outgoing.cols());
  for (Index row = 0, particle = 0; particle < bodies_.count(); row += static_cast<Index>(rows[particle++]))
    all.middleRows(row, parts[particle].rows()) = parts[particle];
  team.add_up(all);
  return all;
}

}  // namespace elastrata::equation
