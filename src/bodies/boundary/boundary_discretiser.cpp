#include <fmt/format.h>

#include "bodies/boundary/blueprints.hpp"
#include "bodies/boundary/coupling_bytes.hpp"
#include "bodies/discretiser.hpp"
#include "model/refusal.hpp"
#include "numerics/digits.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::bodies {
namespace {

using namespace boundary;

constexpr int highest_degree = 26;
/// Among more bodies than this a step adds one degree, and not two. A symmetry can make one count for
/// nothing, but hardly in all of them.
constexpr int many_bodies = 32;
constexpr double least_gain = 4;
/// A point near a boundary gains only the root of what a far one does.
constexpr double contraction_per_degree = 0.5;

/// Gives the close particles their boundary equations, and leaves the others to their scattering matrices.
class BoundaryDiscretiser final : public Discretiser {
 public:
  BoundaryDiscretiser(std::unique_ptr<Discretiser> others, Monitor& monitor)
      : Discretiser(others->setting, others->sources),
        others_(std::move(others)),
        monitor_(monitor),
        degrees_per_step_(std::ranges::count(setting.is_close, true) > many_bodies ? 1 : 2),
        greens_(std::ranges::min(setting.sites, {}, &Site::radius).radius, largest_close_radius()) {}

  Forecast forecast(int step) const override {
    Forecast result = others_->forecast(step);
    std::vector<double> sizes;
    const Fineness at = fineness(step);
    for (const auto& blueprint : blueprints().distinct) {
      const Blueprint::Forecast own = blueprint->forecast(at, greens_);
      sizes.push_back(own.strengths);
      const double emitters = emitter_bytes(setting, *blueprint, own.strengths, at.accuracy);
      result.size.memory += static_cast<std::int64_t>(own.bytes + emitters);
      result.making_bytes = std::max({result.making_bytes, own.making_bytes, 2 * emitters});
      if (result.obstacle.empty()) result.obstacle = own.obstacle;
    }
    if (at.degree > highest_degree && result.obstacle.empty())
      result.obstacle = "the elements of the boundaries have the highest degree that they can";
    for (const int index : blueprints().of_particle)
      result.size.unknowns += index < 0 ? 0 : static_cast<std::int64_t>(sizes[index]);
    result.side_by_side = std::ssize(sizes) >= 2 * thread_count() && !blueprints().distinct[0]->fills_threads;
    result.coupling_bytes = near_pair_bytes(setting, blueprints().of_particle, sizes, step);
    result.costly_bodies += static_cast<double>(sizes.size());
    return result;
  }

  Bodies refine(int step, const Bodies& coarser, const Bodies& kept,
                Convergence& convergence) const override {
    Bodies bodies = others_->refine(step, without_close(coarser), without_close(kept), convergence);
    note_method<"particles: boundary elements">();
    const Monitor::Stage stage(monitor_, "scattering matrices");
    if (degrees_per_step_ == 1)
      convergence.contraction = std::max(convergence.contraction, contraction_per_degree);
    for (const auto& blueprint : blueprints().distinct) {
      const Convergence own = blueprint->convergence(fineness(step));
      convergence.contraction = std::max(convergence.contraction, own.contraction);
      convergence.least_error = std::max(convergence.least_error, own.least_error);
    }
    add_bodies(step, kept, true, bodies);
    return bodies;
  }

  Bodies restore(int step, const std::vector<int>& resolutions) const override {
    Bodies bodies = others_->restore(step, resolutions);
    add_bodies(step, {}, false, bodies);
    return bodies;
  }

  std::vector<int> coupling_orders(double accuracy) const override {
    std::vector<int> orders = others_->coupling_orders(accuracy);
    for (std::size_t particle = 0; particle < orders.size(); ++particle) {
      // The opening of a crack goes as a root, which takes a degree more.
      const bool is_crack = setting.shape_of(static_cast<int>(particle)).kind == ShapeKind::crack;
      if (setting.is_close[particle])
        orders[particle] = std::max(lowest_degree, degree_for(accuracy) + int{is_crack});
    }
    return orders;
  }

 private:
  /// Below this, close bodies have resonances that the true ones lack.
  static constexpr int lowest_degree = 3;
  static int degree_for(double accuracy) {
    return std::max(2, static_cast<int>(std::ceil(0.3 - 0.9 * std::log10(accuracy))));
  }

  double largest_close_radius() const {
    double largest = 0;
    for (std::size_t particle = 0; particle < setting.sites.size(); ++particle)
      largest = std::max(largest, setting.is_close[particle] ? setting.sites[particle].radius : 0);
    return largest;
  }

  const Blueprints& blueprints() const {
    return blueprints_ ? *blueprints_ : blueprints_.emplace(setting, sources);
  }

  Fineness fineness(int step) const {
    const double tolerance = std::min(setting.scene.tolerance, 0.01);
    // In the plane a crowd starts near the degree at which it usually ends, for each of its steps is costly.
    const int first =
        degree_for(degrees_per_step_ == 1 && setting.dimension() == 2 ? std::pow(tolerance, 1.6) : tolerance);
    Fineness result{first + degrees_per_step_ * step,          first, degrees_per_step_, 0, step,
                    accuracy_at(setting.scene.tolerance, step)};
    result.quadrature = result.accuracy * std::pow(gain_per_step / least_gain, std::max(0, step - 1));
    return result;
  }

  Bodies without_close(Bodies bodies) const {
    for (std::size_t particle = 0; particle < bodies.size(); ++particle) {
      if (setting.is_close[particle]) bodies[particle] = nullptr;
    }
    return bodies;
  }

  void add_bodies(int step, const Bodies& kept, bool is_to_respond, Bodies& bodies) const {
    const Blueprints& all = blueprints();
    Bodies made(all.distinct.size());
    for (std::size_t particle = 0; particle < kept.size(); ++particle) {
      const int index = all.of_particle[particle];
      // The parts of a body follow the transducers too.
      const bool may_keep =
          index >= 0 && std::ranges::count(sources, SourceKind::transducer, &Source::kind) == 0;
      if (may_keep && static_cast<const BoundaryBody&>(*kept[particle]).has_mesh(*all.distinct[index]))
        made[index] = kept[particle];
    }
    std::vector<bool> responds(made.size());
    for (Index particle = 0; particle < setting.particle_count() && is_to_respond; ++particle) {
      if (all.of_particle[particle] >= 0 && setting.partition.owns(particle))
        responds[all.of_particle[particle]] = true;
    }
    const auto make = [&](Index index) {
      if (made[index]) return;
      auto body = all.distinct[index]->build(fineness(step), greens_);
      if (responds[index]) body->prepare();
      made[index] = std::move(body);
    };
    // A large body uses every thread itself, and the others are shared out.
    for (Index index = 0; index < std::ssize(made); ++index) {
      monitor_.progress(0);
      if (all.distinct[index]->fills_threads || std::ssize(made) < 2 * thread_count()) make(index);
    }
    parallel_for(std::ssize(made), make);
    for (std::size_t particle = 0; particle < bodies.size(); ++particle) {
      if (all.of_particle[particle] >= 0) bodies[particle] = made[all.of_particle[particle]];
    }
  }

  std::unique_ptr<Discretiser> others_;
  Monitor& monitor_;
  int degrees_per_step_;
  mutable GreenFunctions greens_;
  mutable std::optional<Blueprints> blueprints_;
};

}  // namespace

std::unique_ptr<Discretiser> with_boundary_bodies(std::unique_ptr<Discretiser> others, Monitor& monitor) {
  if (std::ranges::count(others->setting.is_close, true) == 0) return others;
  return std::make_unique<BoundaryDiscretiser>(std::move(others), monitor);
}

}  // namespace elastrata::bodies
