#include "equation/system.hpp"

#include <map>
#include <set>

#include "linear/iteration.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::equation {
namespace {

constexpr std::size_t particles_per_batch = 48;
constexpr int particles_per_task = 32;
/// Operations to copy, turn and balance one unknown, and for one strength's near field at one point.
constexpr double flops_per_unknown = 200;
constexpr double flops_per_near_pair = 100;
/// Below this many operations, a second plan costs more than it saves.
constexpr double least_rough_flops = 3e8;

}  // namespace

System::System(const Setting& setting, Bodies bodies, double accuracy, std::optional<Bloch> bloch)
    : bodies_(std::make_shared<PlacedBodies>(setting, std::move(bodies))),
      accuracy_(accuracy),
      bloch_(std::move(bloch)),
      near_pairs_(*bodies_, accuracy) {
  std::map<const Body*, std::size_t> open_batches;
  for (const int particle : bodies_->present()) {
    const Body& body = (*bodies_)[particle];
    auto [batch, is_new] = open_batches.try_emplace(&body, batches_.size());
    if (!is_new && batches_[batch->second].size() == particles_per_batch) batch->second = batches_.size();
    if (batch->second == batches_.size()) batches_.emplace_back();
    batches_[batch->second].push_back(particle);
    flops_ += body.flops() + flops_per_unknown * static_cast<double>(body.size);
  }
  plan_couplings();
  flops_ = radiation_flops_ + team().sum(flops_ + near_->flops() + near_pairs_.flops());
}

void System::for_each_body(const std::function<void(int)>& work) const {
  const std::vector<int>& present = bodies_->present();
  parallel_for(
      std::ssize(present), [&](Index k) { work(present[k]); }, particles_per_task);
}

std::unique_ptr<Radiation> System::plan_radiation(double accuracy) const {
  const std::vector<double> reaches = near_pairs_.own_reaches();
  return std::make_unique<Radiation>(
      *bodies_, std::array{&listeners(direct_route), &listeners(layered_route)},
      reaches.empty() ? exclusion_radii(zones_) : reaches, reaches, accuracy, bloch_);
}

void System::set_bloch(const std::optional<Bloch>& bloch) {
  if (bloch == bloch_) return;
  bloch_ = bloch;
  radiations_ = {};
}

bool System::has_room_for_two_plans() const {
  const bool is_spatial = bodies_->setting().dimension() == 3;
  if (team().is_shared() && !is_spatial) return false;  // A team is there for want of memory.
  // In 3D a plan that is mostly layers takes several passes to make again.
  const bool is_dear = is_spatial && layered_flops_ > radiation_flops_ / 2;
  return !team().any(memory_of_plans() >
                     std::min(is_dear ? HUGE_VAL : most_kept_plan_bytes, spare_memory() / 3));
}

const Radiation& System::radiation_for(bool roughly, Index columns) const {
  const bool has_no_room = !has_room_for_two_plans();
  // Without room for both, the accurate one must be planned again. Only in 3D does the rough one save so
  // much.
  roughly &= accuracy_ < rough_accuracy / 10 &&
             radiation_flops_ * static_cast<double>(columns) > least_rough_flops &&
             (!team().any(!radiations_[1]) || !has_no_room || bodies_->setting().dimension() == 3);
  if (roughly) note_method<"solver: rough operator">();
  std::unique_ptr<Radiation>& plan = radiations_.at(roughly ? 1 : 0);
  if (!team().any(!plan)) return *plan;
  if (has_no_room) radiations_ = {};
  return *(plan = plan_radiation(roughly ? rough_accuracy : accuracy_));
}

void System::plan_couplings() {
  const PlacedBodies& bodies = *bodies_;
  for (const Route route : std::span(routes).first(bodies.are_expansions() ? 0 : 2))
    listeners_[route] = bodies.listeners(route);
  const BodySites& senders = bodies.senders(direct_route);
  const BodySites& targets = listeners(direct_route);
  std::vector<double> radii(senders.owners.size());
  std::ranges::transform(senders.owners, radii.begin(),
                         [&](int particle) { return bodies[particle].near_radius; });
  zones_ = find_near_zones(senders.sites, radii, targets.sites);
  double near_flops = 0;
  for (std::size_t sender = 0; sender < zones_.size(); ++sender) {
    // What a body sends straight to itself is in its own response.
    const int particle = senders.owners[sender];
    std::erase_if(zones_[sender].targets,
                  [&](Index listener) { return targets.owners[listener] == particle; });
    near_flops +=
        flops_per_near_pair * static_cast<double>(bodies[particle].size * std::ssize(zones_[sender].targets));
  }
  const Radiation& radiation = radiation_for(false, 1);
  layered_flops_ = team().sum(radiation.flops(layered_route));
  radiation_flops_ = team().sum(radiation.flops(direct_route)) + layered_flops_;
  const auto near_field = [this](int sender, const NearZone& zone, const ConstBlock& strengths,
                                 Sampling sampling) {
    const int particle = bodies_->senders(direct_route).owners[sender];
    std::vector<Vector3> points(zone.targets.size());
    std::ranges::transform(zone.targets, points.begin(),
                           [&](Index listener) { return listeners(direct_route).sites[listener].position; });
    return bodies_->field_in_scene(
        particle, std::move(points), sampling, [&](const std::vector<Vector3>& own) {
          return (*bodies_)[particle].near_field(bodies_->rows_of(particle, strengths), Matrix(),
                                                 {own, Depths(own.size())}, sampling);
        });
  };
  near_ = make_near_coupling(bodies.setting().stack, zones_, targets.sites, near_field, near_flops);
}

Matrix System::hear(Route route, Matrix coefficients) const {
  if (bodies_->are_expansions() && coefficients.rows() == size()) return coefficients;
  Matrix incoming = Matrix::Zero(size(), coefficients.cols());
  bodies_->hear(route, listeners(route), coefficients, incoming);
  return incoming;
}

void System::to_unknowns(Block strengths) const {
  for_each_body([&](int particle) {
    if (const auto& basis = (*bodies_)[particle].basis)
      basis->to_balanced(bodies_->rows_of(particle, strengths));
  });
}

void System::to_strengths(Block unknowns) const {
  for_each_body([&](int particle) {
    if (const auto& basis = (*bodies_)[particle].basis) basis->to_plain(bodies_->rows_of(particle, unknowns));
  });
}

void System::respond(const ConstBlock& incoming, Block unknowns) const {
  const Index width = incoming.cols();
  parallel_for(std::ssize(batches_), [&](Index index) {
    const std::vector<int>& batch = batches_[index];
    const Body& body = (*bodies_)[batch.front()];
    Matrix heard(body.size, width * std::ssize(batch));
    Matrix answers(body.size, heard.cols());
    for (Index k = 0; k < std::ssize(batch); ++k) {
      heard.middleCols(k * width, width) = bodies_->rows_of(batch[k], incoming);
      if (body.basis) bodies_->to_particle(batch[k], heard.middleCols(k * width, width));
    }
    body.respond(heard, answers);
    if (body.basis) body.basis->to_balanced(answers);
    for (Index k = 0; k < std::ssize(batch); ++k) {
      if (body.basis) bodies_->to_scene(batch[k], answers.middleCols(k * width, width));
      bodies_->rows_of(batch[k], unknowns) = answers.middleCols(k * width, width);
    }
  });
}

void System::listen(const ConstBlock& unknowns, Block incoming, bool roughly) const {
  const Radiation& radiation = radiation_for(roughly, unknowns.cols());
  if (strengths_.cols() < unknowns.cols()) strengths_.resize(size(), unknowns.cols());
  auto strengths = strengths_.leftCols(unknowns.cols());
  for_each_body([&](int particle) {
    bodies_->rows_of(particle, strengths) = bodies_->rows_of(particle, unknowns);
    if (const auto& basis = (*bodies_)[particle].basis)
      basis->to_plain(bodies_->rows_of(particle, strengths));
  });
  for (const Route route : std::span(routes).first(bodies_->setting().stack.heights.empty() ? 1 : 2)) {
    const BodySites& targets = listeners(route);
    if (bodies_->are_expansions()) {
      radiation.apply(route, strengths, incoming);
      continue;
    }
    Matrix coefficients = Matrix::Zero(targets.rows.back(), unknowns.cols());
    radiation.apply(route, strengths, coefficients);
    if (route == direct_route) near_->apply(strengths, coefficients);
    bodies_->hear(route, targets, coefficients, incoming);
  }
  bloch_ ? near_pairs_.apply_in_lattice(*bloch_, strengths, incoming)
         : near_pairs_.apply(strengths, incoming);
}

// Fresh pages cost as much as a light pass, so the result holds the incoming waves first.
void System::apply(const ConstBlock& unknowns, Block result, bool roughly) const {
  for_each_body([&](int particle) { bodies_->rows_of(particle, result).setZero(); });
  listen(unknowns, result, roughly);
  respond(result, result);
  for_each_body([&](int particle) {
    bodies_->rows_of(particle, result) =
        bodies_->rows_of(particle, unknowns) - bodies_->rows_of(particle, result);
  });
}

void System::release_plans_above(double bytes) const {
  for (std::unique_ptr<Radiation>& plan : radiations_) {
    if (plan && static_cast<double>(plan->memory()) > bytes) plan.reset();
  }
  strengths_ = {};
}

double System::memory() const {
  double bytes = memory_of_plans() + static_cast<double>(near_->memory() + near_pairs_.memory());
  std::set<const Body*> distinct;
  for (const std::vector<int>& batch : batches_) distinct.insert(&(*bodies_)[batch.front()]);
  for (const Body* body : distinct) bytes += body->memory();
  return bytes;
}

double System::memory_of_plans() const {
  double bytes = sizeof(Complex) * static_cast<double>(strengths_.size());
  for (const std::unique_ptr<Radiation>& plan : radiations_)
    bytes += plan ? static_cast<double>(plan->memory()) : 0;
  return bytes;
}

}  // namespace elastrata::equation
