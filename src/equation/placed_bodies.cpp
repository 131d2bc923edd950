#include "equation/placed_bodies.hpp"

#include <algorithm>
#include <unordered_map>

#include "numerics/parallel.hpp"

namespace elastrata::equation {

namespace {

class AbsentBody final : public Body {
 public:
  AbsentBody() { is_turned = false; }
  void respond(const ConstBlock& /*incoming*/, Block /*strengths*/) const override {}
  Vector respond_to_source(const CloseSource& /*close*/) const override { return {}; }
  double field_radius(int /*sender*/, double /*accuracy*/, bool /*has_close_source*/) const override {
    return 0;
  }
  Matrix near_field(const ConstBlock& strengths, const ConstBlock& /*incoming*/, const NearPoints& /*points*/,
                    Sampling /*sampling*/) const override {
    return Matrix(0, strengths.cols());
  }
  double flops() const override { return 0; }
};

}  // namespace

PlacedBodies::PlacedBodies(const Setting& setting, Bodies bodies)
    : setting_(setting), bodies_(std::move(bodies)) {
  if (setting.team().is_shared()) {
    whole_ = std::make_shared<PlacedBodies>(PlacedBodies(setting, bodies_, Whole{}));
    const auto absent = std::make_shared<AbsentBody>();
    for (int particle = 0; particle < count(); ++particle) {
      if (!setting.partition.owns(particle)) bodies_[particle] = absent;
    }
  }
  place(true);
}

PlacedBodies::PlacedBodies(const Setting& setting, Bodies bodies, Whole /*tag*/)
    : setting_(setting), bodies_(std::move(bodies)) {
  place(false);
}

void PlacedBodies::place(bool turns_expansions) {
  are_expansions_ = std::ranges::all_of(all(), [](const auto& body) { return body->basis != nullptr; });
  rotations_.resize(count());
  for (int particle = 0; particle < count(); ++particle) {
    const Body& body = *bodies_[particle];
    offsets_.push_back(offsets_.back() + body.size);
    if (!whole_ || setting_.partition.owns(particle)) present_.push_back(particle);
    if (angles(particle) != Point{} && (turns_expansions || !body.basis))
      rotations_[particle] =
          std::make_unique<Rotation>(setting_.stack.space(body.site), angles(particle), body.site.order);
    for (const Route route : std::span(routes).first(are_expansions_ ? 1 : 2))
      append(particle, body.senders[route], senders_[route]);
  }
}

void PlacedBodies::append(int particle, const std::vector<Site>& own, BodySites& to) const {
  Index row = to.rows.back();
  const bool is_centred = own.size() == 1 && own[0].position.isZero(0);
  const Eigen::Matrix3d to_scene = is_centred ? Eigen::Matrix3d::Identity() : turn(particle);
  for (const Site& site : own) {
    to.sites.emplace_back(site).position = setting_.sites[particle].position + to_scene * site.position;
    to.owners.push_back(particle);
    row += setting_.stack.coefficient_count(site);
  }
  to.firsts.push_back(std::ssize(to.sites));
  to.rows.push_back(row);
}

BodySites PlacedBodies::listeners(Route route) const {
  BodySites all;
  for (int particle = 0; particle < count(); ++particle)
    append(particle, bodies_[particle]->listeners[route], all);
  return all;
}

PointSource PlacedBodies::source_in_frame(Index particle, const Source& source) const {
  return bodies::source_in_frame(setting_.dimension(), source, setting_.sites[particle].position,
                                 turn(particle));
}

Matrix PlacedBodies::expansions_of(Index particle, Route route, const ConstBlock& strengths) const {
  const Body& body = *bodies_[particle];
  Matrix coefficients = body.expansions(route, strengths);
  for (Index row = 0; const Site& site : body.senders[route]) {
    if (!body.basis) to_scene(particle, coefficients.middleRows(row, setting_.stack.coefficient_count(site)));
    row += setting_.stack.coefficient_count(site);
  }
  return coefficients;
}

Matrix PlacedBodies::expansions(Route route, const ConstBlock& strengths) const {
  if (are_expansions_) return strengths;
  const std::vector<Index>& rows = senders(route).rows;
  Matrix all(rows.back(), strengths.cols());
  parallel_for(count(), [&](Index particle) {
    all.middleRows(rows[particle], rows[particle + 1] - rows[particle]) =
        expansions_of(particle, route, rows_of(particle, strengths));
  });
  return all;
}

void PlacedBodies::hear(Route route, const BodySites& listeners, Block coefficients, Block incoming) const {
  parallel_for(count(), [&](Index particle) {
    const Body& body = *bodies_[particle];
    auto own = coefficients.middleRows(listeners.rows[particle],
                                       listeners.rows[particle + 1] - listeners.rows[particle]);
    if (own.rows() == 0) return;
    for (Index row = 0; const Site& site : body.listeners[route]) {
      if (!body.basis) to_particle(particle, own.middleRows(row, setting_.stack.coefficient_count(site)));
      row += setting_.stack.coefficient_count(site);
    }
    body.hear(route, own, rows_of(particle, incoming));
  });
}

std::vector<PlacedBodies::Hearer> PlacedBodies::hearers_of(const Source& source, Index column) const {
  if (whole_) return whole_->hearers_of(source, column);
  std::vector<Hearer> hearers;
  if (!is_point_source(source)) return hearers;
  const Vector3 position = to_vector(source.position);
  std::optional<PointSet> place;
  for (int particle = 0; particle < count(); ++particle) {
    if ((setting_.sites[particle].position - position).norm() >= bodies_[particle]->source_radius) continue;
    if (!place) place = setting_.locate({position});
    const bool is_own = place->particles[0] == particle && bodies_[particle]->echo_radius > 0;
    const CloseSource close{source_in_frame(particle, source),
                            is_own ? setting_.matter_layer(*place, 0) : setting_.layer_of(position),
                            is_own ? place->depths[0] : 0, column};
    const Hearing hearing = bodies_[particle]->hearing(close);
    if (hearing == Hearing::from_inside) return {{particle, hearing, close}};
    if (hearing != Hearing::nothing) hearers.push_back({particle, hearing, close});
  }
  return hearers;
}

bool PlacedBodies::holds(const Source& source) const {
  const std::vector<Hearer> hearers = are_expansions_ ? std::vector<Hearer>() : hearers_of(source, 0);
  return !hearers.empty() && hearers[0].hearing == Hearing::from_inside;
}

Matrix PlacedBodies::field_in_scene(Index particle, std::vector<Vector3> points, Sampling sampling,
                                    const std::function<Matrix(const std::vector<Vector3>&)>& field) const {
  const Eigen::Matrix3d to_scene = turn(particle);
  for (Vector3& point : points) point = to_scene.transpose() * (point - setting_.sites[particle].position);
  Matrix values = field(points);
  turn_values(setting_.stack.space(setting_.sites[particle]), to_scene, sampling, values);
  return values;
}

std::vector<Index> rows_with_labels(const Body& body, std::span<const std::uint64_t> labels) {
  std::unordered_map<std::uint64_t, Index> known;
  for (Index row = 0; body.layers && row < body.size; ++row) known[body.layers->labels[row]] = row;
  std::vector<Index> rows;
  for (const std::uint64_t label : labels) rows.push_back(known.contains(label) ? known[label] : -1);
  return rows;
}

}  // namespace elastrata::equation
