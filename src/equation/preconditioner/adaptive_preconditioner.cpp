#include "equation/preconditioner/adaptive_preconditioner.hpp"

#include <fmt/format.h>

#include "bodies/cluster_traits.hpp"
#include "equation/preconditioner/channels.hpp"
#include "equation/preconditioner/model_entries.hpp"
#include "numerics/scratch_file.hpp"

namespace elastrata::equation {
namespace {

constexpr double dense_accuracy = 1e-4;
constexpr int iterations_to_tell_the_rate(bool has_factors) { return has_factors ? 6 : 4; }
constexpr double iterations_with_good_factors = 15;
constexpr double iterations_with_poor_factors = 100;
/// The share of the saving that factors may cost: the first, stronger ones, and those that pass over others
/// that pay.
constexpr double first_share = 0.8;
constexpr double stronger_share = 0.4;
constexpr double passing_share = 0.1;
/// While hierarchical factors are made, their fronts and entries take so much beside them.
constexpr double fronts_per_factor = 0.5;

/// A forecast is trusted only so far ahead. With factors, a slow start is often a few resonances that they
/// miss, and ends once those are found.
double trusted_iterations(int done, bool has_factors) {
  return 12 + (has_factors ? 1.5 : 5.0) * square(done);
}

}  // namespace

ModelFactors::ModelFactors(const System& system, const Candidate& candidate, const Monitor& monitor,
                           double memory)
    : model(system.bodies(), candidate.orders),
      bloch(system.bloch()),
      order(std::ranges::max(candidate.orders)),
      dark(candidate.dark) {
  factorise(system, candidate, monitor, memory);
  model.trim();
}

void ModelFactors::factorise(const System& system, const Candidate& candidate, const Monitor& monitor,
                             double memory) {
  const Setting& setting = system.bodies().setting();
  HierarchyOptions options = candidate.hierarchy;
  const bool is_one_region =
      candidate.is_hierarchical() && candidate.with_layers && has_whole_entries(system);
  if (is_one_region) model.merge_regions();
  if (candidate.is_hierarchical()) model.add_ghosts(system.bodies(), options.is_hollow);
  const auto entries =
      make_model_entries(system, model.waves(),
                         candidate.is_hierarchical() ? options.threshold / 2 : dense_accuracy, is_one_region);
  if (candidate.is_hierarchical()) {
    note_method<"solver: hierarchical factorisation">();
    options.memory = memory;
    options.magnification = 1 + scattering_strength(setting);
    factors = factorise_hierarchically(model.system(), *entries, options, monitor);
    kind = dark.empty() ? "hierarchical factorisation" : "hierarchical factorisation of the skin";
    return;
  }
  const auto channels = static_cast<Index>(candidate.channels);
  const bool leaves_some_out =
      static_cast<double>(channels) < setting.team().sum(static_cast<double>(model.system().size()));
  leaves_some_out ? note_method<"solver: strongest channels">() : note_method<"solver: dense LU">();
  factors = factorise_densely(model.system(), *entries, strongest_channels(system.bodies(), model, channels),
                              leaves_some_out && !bloch,
                              bloch || (candidate.with_layers && !setting.stack.heights.empty()), monitor);
  kind = leaves_some_out ? "dense factorisation of the strongest channels" : "dense LU";
}

void ModelFactors::solve(const std::vector<Index>& rows, const ConstBlock& columns, Block result) const {
  SingleMatrix low_orders = model.restrict(rows, columns);
  factors->solve_in_place(low_orders);
  result = columns;
  model.prolong(rows, low_orders, result);
}

void AdaptivePreconditioner::serve(const System& system, const Discretiser& discretiser) {
  system_ = &system;
  sources_ = std::ssize(discretiser.sources);
  const Monitor::Stage stage(monitor_, "plan");
  if (made_ && made_->bloch != system.bloch()) release();
  measure_room();
  if (system.team().any(candidates_.empty())) candidates_ = list_candidates(system, discretiser, room_);
  if (made_) rows_ = made_->model.rows_in(system.bodies());
  keep_within_room();
}

// Reading factors from a file costs less than restarting for want of Krylov vectors.
void AdaptivePreconditioner::keep_within_room() {
  if (made_ && room_.disk > 0) made_->factors->file_beyond(room_.memory / system_->team().size());
}

void AdaptivePreconditioner::release() {
  made_.reset();
  bytes_of_team_ = 0;
  current_ = -1;
}

bool AdaptivePreconditioner::give_way(const Team& team) {
  constexpr double least_share = 0.2;
  if (made_ && room_.disk > 0 && team.any(made_->factors->file_beyond(memory() / 2))) return true;
  if (share_ < least_share && !made_) return false;
  share_ /= 2;
  release();
  candidates_.clear();
  return true;
}

// The plans grow as they are used, by their work space and their tables.
double AdaptivePreconditioner::spare_memory() const {
  const double spare = numerics::spare_memory();
  return share_ * (spare - std::min(spare / 4, system_->memory_of_plans()));
}

// Whole factors and short cycles do far better than the other way round. They are to serve the next step too.
void AdaptivePreconditioner::measure_room() {
  constexpr double vectors_of_a_short_cycle = 14;
  constexpr double growth_of_a_step = 0.35;
  /// A smaller job is better off with coarser factors.
  constexpr double least_budget_for_a_file = 4e9;
  const Team& team = system_->team();
  const double vectors = vectors_of_a_short_cycle + 2 * static_cast<double>(sources_);
  const double later = growth_of_a_step * system_->memory() + (1 + growth_of_a_step) * vectors *
                                                                  sizeof(Complex) *
                                                                  static_cast<double>(system_->size());
  const double spare = spare_memory() + memory();
  const double disk =
      memory_limit() < least_budget_for_a_file
          ? 0
          : std::min(ScratchFile::room() / team.size(), spare / fronts_per_factor - (spare - later));
  room_ = {team.size() * team.least(spare - later), team.size() * team.least(disk)};
}

bool AdaptivePreconditioner::should_strengthen(int done, double remaining) {
  if ((made_ || done > 0) && done < iterations_to_tell_the_rate(is_active())) return false;
  // Waves have come where a skin expected none, and no number of iterations would mend that. So it goes, even
  // if nothing else fits.
  if (made_ && !made_->dark.empty() && remaining > iterations_with_poor_factors) {
    if (current_ >= 0) candidates_[current_].bytes = HUGE_VAL;
    next_ = current_ + 1;
    return true;
  }
  const auto seconds_for = [&](double more) {
    return static_cast<double>(columns_) *
           seconds_to_iterate(*system_, done + more, bytes_of_team_, columns_);
  };
  const double saving =
      seconds_for(done > 0 ? std::min(remaining, trusted_iterations(done, is_active())) : remaining) -
      seconds_for(done > 0 ? iterations_with_good_factors : 0);
  next_ = current_;
  for (int index = current_ + 1; index < std::ssize(candidates_); ++index) {
    const Candidate& candidate = candidates_[index];
    // It could not take back what the iterations so far have put on its dark particles.
    if (done > 0 && !candidate.dark.empty()) continue;
    // One that passes over another saves no more than the iterations that the other would leave.
    const bool pays =
        next_ > current_
            ? candidate.seconds <=
                      passing_share * std::min(saving, seconds_for(iterations_with_poor_factors)) &&
                  Room{room_.memory}.holds(candidate)
            : candidate.seconds <= (current_ < 0 ? first_share : stronger_share) * saving &&
                  room_.holds(candidate);
    if (pays) next_ = index;
  }
  return next_ > current_;
}

void AdaptivePreconditioner::strengthen() {
  Candidate& candidate = candidates_[next_];
  const double later = static_cast<double>(columns_) *
                       seconds_to_iterate(*system_, iterations_with_good_factors, candidate.bytes, columns_);
  const Monitor::Stage stage(monitor_, "factorisation", later / candidate.seconds);
  release();
  measure_room();
  // Plans are soon made anew, with the tables that then fit.
  if (2 * candidate.bytes > room_.memory) system_->release_plans_above(0);
  const double processes = system_->team().size();
  const double at_hand =
      room_.disk > 0 ? std::min(room_.memory / processes,
                                numerics::spare_memory() - fronts_per_factor * candidate.bytes / processes)
                     : HUGE_VAL;
  try {
    system_->team().together([&] {
      rows_ = made_.emplace(*system_, candidate, monitor_, at_hand).model.rows_in(system_->bodies());
      bytes_of_team_ = system_->team().sum(memory());
    });
    current_ = next_;
    keep_within_room();
  } catch (const std::bad_alloc&) {
    release();
    candidate.bytes = HUGE_VAL;
  }
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): a Block is a view, and is written through.
void AdaptivePreconditioner::apply(const ConstBlock& columns, Block result) const {
  made_.value().solve(rows_, columns, result);
  for (const int particle : made_->dark) system_->bodies().rows_of(particle, result).setZero();
}

std::string AdaptivePreconditioner::name() const {
  if (!made_) return "GMRES";
  return fmt::format("GMRES with a {} of orders up to {}", made_->kind, made_->order);
}

}  // namespace elastrata::equation
