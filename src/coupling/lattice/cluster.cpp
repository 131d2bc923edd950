#include "coupling/lattice/cluster.hpp"

#include "coupling/free/kernels/radial_table.hpp"
#include "coupling/free/memory.hpp"
#include "numerics/bessel.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::coupling::lattice {

using namespace free_space;

Cluster::Cluster(const Medium& medium, std::vector<Site> sites)
    : medium_(medium),
      sites_(std::move(sites)),
      offsets_(coefficient_offsets(*medium.space, sites_)),
      ball_(sites_.front()) {
  if (is_single()) return;
  Bounds bounds;
  for (const Site& site : sites_) bounds.include(site.position);
  // Points may all be one, and a ball needs a radius.
  ball_ = {bounds.centre(), 1e-20 / medium.largest_wavenumber(), 0, ball_.layer};
  for (const Site& site : sites_)
    ball_.radius = std::max(ball_.radius, (site.position - ball_.position).norm() + site.radius);
}

// Orders are cheap in 2D, and there this leaves a square cell one near neighbour on each side.
double Cluster::reach() const {
  return ball_.radius * (is_single() ? 1 : medium_.dimension() == 2 ? 1.65 : 2);
}

void Cluster::serve(double distance, double accuracy) {
  if (is_single()) return;
  const int dimension = medium_.dimension();
  const double wavenumber = medium_.largest_wavenumber();
  // The errors are judged against the waves of order 2, a strain, and those of a ring of cells add up.
  int order = 2;
  for (double error = 30; error > accuracy;) {
    ++order;
    error *= scale_ratio(dimension, wavenumber * distance, order) /
             scale_ratio(dimension, wavenumber * ball_.radius, order);
  }
  ball_.order = std::max(ball_.order, order + 1);
}

void Cluster::plan(Role role) {
  if (is_single()) return;
  constexpr int sites_per_part = 128;
  const auto count = static_cast<int>(sites_.size());
  std::vector<Pair> pairs;
  for (int index = 0; index < count; ++index) {
    const Site& site = sites_[index];
    expansions_.push_back(make_expansion(medium_, site, size_));
    forms_.try_emplace({site.radius, site.order}, medium_, site.radius, site.order);
    const Orders own = same_orders(site.order);
    const Orders whole = same_orders(ball_.order);
    pairs.push_back(role == source_role ? Pair{index, count + index / sites_per_part, own, whole}
                                        : Pair{count, index, whole, own});
  }
  for (int part = 0; part <= (role == source_role ? (count - 1) / sites_per_part : 0); ++part)
    expansions_.push_back(make_expansion(medium_, ball_, size_));
  forms_.try_emplace({ball_.radius, ball_.order}, medium_, ball_.radius, ball_.order);
  stage_ = Stage(medium_.dimension(), std::move(pairs));
}

void Cluster::translate(Shift shift, Index columns, const std::function<void(Index, double*)>& read,
                        const std::function<void(Index, const double*)>& write) const {
  constexpr Index at_once = 4;
  const RadialTable no_table;
  const auto translate_some = [&](Index batch) {
    const auto width = static_cast<int>(std::min(at_once, columns - batch * at_once));
    const Buffer values = make_buffer(width * size_);
    std::fill_n(values.get(), width * size_, 0.0);
    for (int column = 0; column < width; ++column) read(batch * at_once + column, &values[column * size_]);
    const Coefficients all{expansions_.data(), values.get(), size_};
    stage_.run({medium_, no_table, shift, all, all, width});
    for (int column = 0; column < width; ++column) write(batch * at_once + column, &values[column * size_]);
  };
  columns <= at_once ? translate_some(0) : parallel_for((columns + at_once - 1) / at_once, translate_some);
}

Matrix Cluster::gather_outgoing(const ConstBlock& outgoing) const {
  if (is_single()) return outgoing;
  Matrix gathered = Matrix::Zero(medium_.space->coefficient_count(ball_.order), outgoing.cols());
  const auto read = [&](Index column, double* values) {
    for (std::size_t site = 0; site < sites_.size(); ++site)
      form_of(sites_[site])
          .read_outgoing(&outgoing.col(column).data()[offsets_[site]], values + expansions_[site].offset);
  };
  const auto write = [&](Index column, const double* values) {
    for (const Expansion& part : std::span(expansions_).subspan(sites_.size()))
      form_of(ball_).add_outgoing(values + part.offset, &gathered(0, column));
  };
  translate(Shift::upward, outgoing.cols(), read, write);
  return gathered;
}

void Cluster::spread_regular(const ConstBlock& of_ball, Block incoming) const {
  if (is_single()) return void(incoming += of_ball);
  const auto read = [&](Index column, double* values) {
    form_of(ball_).read_regular(of_ball.col(column).data(), values + expansions_.back().offset);
  };
  const auto write = [&](Index column, const double* values) {
    for (std::size_t site = 0; site < sites_.size(); ++site)
      form_of(sites_[site]).add_regular(values + expansions_[site].offset, &incoming(offsets_[site], column));
  };
  translate(Shift::downward, incoming.cols(), read, write);
}

double Cluster::flops() const {
  double sum = 0;
  for (const Pair& pair : stage_.pairs()) sum += pair_flops(medium_, pair);
  return sum;
}

}  // namespace elastrata::coupling::lattice
