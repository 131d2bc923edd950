#include "fmm/direct_sum.hpp"

#include "fmm/memory.hpp"
#include "fmm/radial_table.hpp"
#include "fmm/site_form.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::fmm {

Matrix direct_sum(const Medium& medium, const std::vector<Site>& sources, const std::vector<Site>& targets,
                  const ConstBlock& outgoing, std::span<const double> exclusion_radii) {
  using namespace fmm;
  const std::vector<Index> source_rows = coefficient_offsets(medium.dimension, sources);
  const std::vector<Index> target_rows = coefficient_offsets(medium.dimension, targets);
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
    const Coefficients from{expansions.data(), values.get(), size};
    translate({medium, no_table, Shift::across, from, {&expansion, sums.get(), own_size}, columns}, pairs);
    const SiteForm form(medium, target.radius, target.order);
    for (int column = 0; column < columns; ++column) {
      form.add_regular(&sums[column * own_size], &incoming(target_rows[index], column));
    }
  });
  return incoming;
}

}  // namespace elastrata::fmm
