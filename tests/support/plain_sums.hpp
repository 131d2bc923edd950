#pragma once

#include "coupling/free/kernels/radial_table.hpp"
#include "coupling/free/memory.hpp"
#include "coupling/free/site_form.hpp"
#include "coupling/layered/sommerfeld_sum.hpp"
#include "numerics/parallel.hpp"

// What the couplings approximate, summed with no tree, table, cell, cluster, sweep or interpolation.
namespace elastrata::coupling {

/// Every pair in one medium, at its full orders. A pair is left out when its distance is at most the source's
/// exclusion radius, which is 0 if there are none.
inline Matrix direct_sum(const Medium& medium, const std::vector<Site>& sources,
                         const std::vector<Site>& targets, const ConstBlock& outgoing,
                         std::span<const double> exclusion_radii = {}) {
  using namespace free_space;
  const std::vector<Index> source_rows = coefficient_offsets(*medium.space, sources);
  const std::vector<Index> target_rows = coefficient_offsets(*medium.space, targets);
  const int columns = static_cast<int>(outgoing.cols());
  Matrix incoming = Matrix::Zero(target_rows.back(), columns);
  if (medium.is_vacuum()) return incoming;

  std::vector<Expansion> expansions;
  expansions.reserve(sources.size());
  std::int64_t size = 0;
  for (const Site& site : sources) expansions.push_back(make_expansion(medium, site, size));
  const Buffer values = make_buffer(columns * size);
  parallel_for(
      std::ssize(sources),
      [&](std::ptrdiff_t i) {
        const SiteForm form(medium, sources[i].radius, sources[i].order);
        for (int column = 0; column < columns; ++column) {
          form.read_outgoing(outgoing.col(column).data() + source_rows[i],
                             &values[column * size + expansions[i].offset]);
        }
      },
      64);

  const RadialTable no_table;
  parallel_for(std::ssize(targets), [&](std::ptrdiff_t index) {
    const Site& target = targets[index];
    std::vector<Pair> pairs;
    for (int i = 0; i < std::ssize(sources); ++i) {
      const double excluded = exclusion_radii.empty() ? 0 : exclusion_radii[i];
      if ((target.position - sources[i].position).norm() <= excluded) continue;
      pairs.push_back({i, 0, same_orders(sources[i].order), same_orders(target.order)});
    }
    std::int64_t own_size = 0;
    const Expansion expansion = make_expansion(medium, target, own_size);
    const Buffer sums = make_buffer(columns * own_size);
    std::fill_n(sums.get(), columns * own_size, 0.0);
    const free_space::Coefficients from{expansions.data(), values.get(), size};
    translate({medium, no_table, Shift::across, from, {&expansion, sums.get(), own_size}, columns}, pairs);
    const SiteForm form(medium, target.radius, target.order);
    for (int column = 0; column < columns; ++column) {
      form.add_regular(&sums[column * own_size], &incoming(target_rows[index], column));
    }
  });
  return incoming;
}

/// By way of the interfaces, to a few targets from any number of sources.
inline Matrix layer_sum(const Stack& stack, const std::vector<Site>& sources, const ConstBlock& outgoing,
                        const std::vector<Site>& targets, double accuracy) {
  const Members from = in_rows(stack, sources);
  const Members to = in_rows(stack, targets);
  Matrix incoming = Matrix::Zero(row_count(to), outgoing.cols());
  if (from.empty() || to.empty()) return incoming;
  make_sommerfeld_sum(stack, from, to, digits_for(stack, from, to, accuracy), layered::Summation::plain)
      ->apply(outgoing, incoming);
  return incoming;
}

/// The same from the outgoing coefficients of one site to the regular coefficients of another, or of itself.
inline Matrix layer_matrix(const Stack& stack, const Site& source, const Site& target, double accuracy) {
  const int count = stack.coefficient_count(source);
  return layer_sum(stack, {source}, Matrix::Identity(count, count), {target}, accuracy);
}

/// Both routes, for sites in any layers.
inline Matrix plain_sum(const Stack& stack, const std::vector<Site>& sources, const ConstBlock& outgoing,
                        const std::vector<Site>& targets, double accuracy) {
  const std::vector<Index> rows = stack.coefficient_offsets(targets);
  const std::vector<Index> columns = stack.coefficient_offsets(sources);
  Matrix incoming = Matrix::Zero(rows.back(), outgoing.cols());
  if (!stack.heights.empty()) incoming = layer_sum(stack, sources, outgoing, targets, accuracy);
  for (std::size_t target = 0; target < targets.size(); ++target) {
    const int layer = targets[target].layer;
    std::vector<Site> within;
    std::vector<Index> their_rows;
    for (std::size_t source = 0; source < sources.size(); ++source) {
      if (sources[source].layer != layer) continue;
      within.push_back(sources[source]);
      for (Index row = columns[source]; row < columns[source + 1]; ++row) their_rows.push_back(row);
    }
    if (within.empty()) continue;
    incoming.middleRows(rows[target], rows[target + 1] - rows[target]) += direct_sum(
        stack.media[layer], within, {targets[target]}, Matrix(outgoing(their_rows, Eigen::indexing::all)));
  }
  return incoming;
}

}  // namespace elastrata::coupling
