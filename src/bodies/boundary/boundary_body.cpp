#include "bodies/boundary/boundary_body.hpp"

#include "bodies/orders.hpp"
#include "numerics/blas.hpp"
#include "waves/rotation.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// Its integrals are cheap beside its unknowns.
constexpr double integrals_per_accuracy = 0.03;

}  // namespace

// Neither is a round number, so that no regular array has sites at just that distance.
double reach_in(int dimension) { return dimension == 2 ? std::sqrt(2.11) : std::sqrt(1.79); }

BoundaryBody::BoundaryBody(const Stack& stack, const Blueprint& blueprint, const Fineness& fineness)
    : stack_(stack),
      accuracy_(std::max(1e-14, integrals_per_accuracy * fineness.quadrature / blueprint.cancellation)),
      signature_(blueprint.signature),
      keeps_equations_(blueprint.keeps_equations),
      holds_response_(blueprint.holds_response) {
  site = {Vector3::Zero(), blueprint.site.radius, 0, blueprint.site.layer};
  for (const Vector3& tip : blueprint.tips) tips_.emplace_back(blueprint.frame.transpose() * tip);
  resolution = -fineness.degree;
  source_radius = echo_radius = blueprint.echo_radius;
  is_turned = echo_radius == 0;
}

void BoundaryBody::place(std::vector<const Sheet*> sheets, const Blueprint& blueprint, double accuracy) {
  size = sheets.back()->first() + sheets.back()->size();
  Layers own{std::move(sheets), {}, blueprint.frame, Eigen::VectorXd(size), {}, {}};
  const Pose pose{blueprint.frame};
  if (blueprint.room_at) parts_.emplace();
  for (const Sheet* sheet : own.sheets) {
    Site patch = sheet->enclosure();
    patch.position = blueprint.frame * patch.position;
    // Of a sheet, only the farthest parts reach the highest orders.
    constexpr double allowance = 10;
    patch.order = order_for(sheet->medium(), patch.radius, blueprint.radii_to_neighbours,
                            -std::log(allowance * accuracy));
    patches_.add_whole(*sheet, pose, patch, -std::log(accuracy_));
    field_radii_.push_back(series_radius(sheet->medium(), patch, allowance * accuracy));
    if (echo_radius == 0)
      source_radius = std::max({source_radius, 2 * site.radius, patch.position.norm() + field_radii_.back()});
    if (parts_) parts_->add_parts(*sheet, pose, blueprint.room_at, echo_radius > 0, -std::log(accuracy));
    own.reaches.push_back(reach_in(stack_.dimension) * patch.radius);
    sheet->describe(own);
  }
  for (const Route route : routes) {
    senders[route] = listeners[route] = emitters(route).sites();
    site.order = std::max(site.order, std::ranges::max(senders[route], {}, &Site::order).order);
  }
  layers = std::make_unique<const Layers>(std::move(own));
}

std::shared_ptr<const OwnEquations> BoundaryBody::equations() const {
  const std::lock_guard lock(guard_);
  if (equations_) return equations_;
  std::shared_ptr<const OwnEquations> made = make_equations();
  if (keeps_equations_) equations_ = made;
  return made;
}

void BoundaryBody::prepare_near_field() const {
  if (keeps_equations_) equations();
}

void BoundaryBody::prepare() {
  if (!holds_response_) return void(equations());
  const auto own = equations();
  const Matrix densities = densities_for(*own, Matrix::Identity(size, size), {});
  response_ = layers->units.cwiseInverse().asDiagonal() * own->on_panels(densities);
  tip_response_.resize(3 * std::ssize(tips_), size);
  for (Index tip = 0; tip < std::ssize(tips_); ++tip)
    tip_response_.middleRows(3 * tip, 3) = own->intensity(tips_[tip], densities);
}

CloseSource BoundaryBody::in_sheets_frame(CloseSource close) const {
  const Eigen::Matrix3d& frame = layers->frame;
  close.source = {frame.transpose() * close.source.position, frame.transpose() * close.source.force,
                  frame.transpose() * close.source.moment * frame};
  return close;
}

Matrix BoundaryBody::densities_for(const OwnEquations& own, const ConstBlock& incoming,
                                   std::vector<CloseSource> sources) const {
  for (CloseSource& close : sources) close = in_sheets_frame(close);
  return own.densities_for(Matrix(layers->units.cwiseInverse().asDiagonal() * incoming), sources);
}

Matrix BoundaryBody::strengths_for(const ConstBlock& incoming,
                                   const std::vector<CloseSource>& sources) const {
  const auto own = equations();
  return layers->units.cwiseInverse().asDiagonal() * own->on_panels(densities_for(*own, incoming, sources));
}

void BoundaryBody::hear(Route route, const ConstBlock& coefficients, Block incoming) const {
  Matrix works = Matrix::Zero(size, incoming.cols());
  emitters(route).hear(coefficients, works);
  incoming += layers->units.asDiagonal() * works;
}

void BoundaryBody::respond(const ConstBlock& incoming, Block strengths) const {
  if (response_.size() > 0) return gemm(response_, incoming, strengths);
  strengths = strengths_for(incoming, {});
}

Matrix BoundaryBody::expansions(Route route, const ConstBlock& strengths) const {
  return emitters(route).expansions(Matrix(layers->units.asDiagonal() * strengths));
}

Hearing BoundaryBody::hearing(const CloseSource& close) const {
  if (echo_radius == 0) return Body::hearing(close);
  return stack_.media[close.layer].is_vacuum() ? Hearing::nothing : Hearing::whole_field;
}

Vector BoundaryBody::respond_to_source(const CloseSource& close) const {
  std::vector sources{close};
  sources[0].column = 0;
  return strengths_for(Matrix::Zero(size, 1), sources);
}

Matrix BoundaryBody::near_field(const ConstBlock& /*strengths*/, const ConstBlock& incoming,
                                const NearPoints& points, Sampling sampling) const {
  NearPoints own = points;
  for (Vector3& position : own.positions) position = layers->frame.transpose() * position;
  for (CloseSource& close : own.sources) close = in_sheets_frame(close);
  const auto solver = equations();
  Matrix values = solver->field(
      densities_for(*solver, incoming, points.sources), own, sampling, [&](Index point, std::size_t patch) {
        return (points.positions[point] - senders[direct_route][patch].position).norm() <=
               points.exclusions[patch];
      });
  if (stack_.dimension == 3) turn_values(solid_3d(), layers->frame, sampling, values);
  return values;
}

Matrix BoundaryBody::intensity_factors(const ConstBlock& incoming,
                                       const std::vector<CloseSource>& sources) const {
  if (tips_.empty() || (tip_response_.size() > 0 && sources.empty()))
    return tips_.empty() ? Matrix(0, incoming.cols()) : product(tip_response_, incoming);
  const auto own = equations();
  const Matrix densities = densities_for(*own, incoming, sources);
  Matrix factors(3 * std::ssize(tips_), incoming.cols());
  for (Index tip = 0; tip < std::ssize(tips_); ++tip)
    factors.middleRows(3 * tip, 3) = own->intensity(tips_[tip], densities);
  return factors;
}

double BoundaryBody::flops() const {
  const std::lock_guard lock(guard_);
  return holds_response_ || !equations_ ? 8 * static_cast<double>(response_.size()) : equations_->memory();
}

double BoundaryBody::memory() const {
  const std::lock_guard lock(guard_);
  return sizeof(Complex) * static_cast<double>(response_.size()) + (equations_ ? equations_->memory() : 0) +
         patches_.memory() + (parts_ ? parts_->memory() : 0);
}

}  // namespace elastrata::bodies::boundary
