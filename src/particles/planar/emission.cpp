#include "particles/planar/emission.hpp"

#include "numerics/parallel.hpp"

namespace elastrata {

Matrix waves_at_nodes(const DiscreteBoundary& boundary, int order) {
  const std::vector<Complex> nodes = boundary.node_positions();
  Matrix values(2 * nodes.size(), coefficient_count(2, order));
  const auto at_node = [&](Index node) {
    values.middleRows(2 * node, 2) =
        wave_values(boundary.equations().host(), WaveKind::regular, boundary.outline().enclosing_radius(),
                    order, in_space(nodes[node]), Sampling::displacement);
  };
  parallel_for(std::ssize(nodes), at_node, 32);
  return values;
}

Matrix outgoing_from_work(const Medium& host, const ConstBlock& work) {
  Matrix outgoing(work.rows(), work.cols());
  for (int mode = 0; 2 * mode < work.rows(); ++mode)
    for (int family = 0; family < 2; ++family)
      outgoing.row(2 * mode + family) = green_weight(host, family) * parity(mode_at(2, mode).order) *
                                        work.row(2 * mirrored_mode(2, mode) + family);
  return outgoing;
}

}  // namespace elastrata
