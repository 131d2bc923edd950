#include "coupling/layered/sums/node_skeleton.hpp"

#include <algorithm>
#include <numeric>
#include <random>

#include "numerics/bessel.hpp"
#include "numerics/row_interpolation.hpp"

namespace elastrata::coupling::layered {

Panels in_bands(Panels panels, int nodes) {
  Panels bands;
  for (Panel& panel : panels) {
    const bool follows = !bands.empty() && std::abs(panel.nodes[0] - bands.back().nodes.back()) <
                                               std::abs(panel.nodes[0] - panel.nodes.back()) / 4;
    if (!follows || bands.back().size() + panel.size() > nodes) {
      bands.push_back(std::move(panel));
      continue;
    }
    bands.back().fading = std::min(bands.back().fading, panel.fading);
    bands.back().nodes.insert(bands.back().nodes.end(), panel.nodes.begin(), panel.nodes.end());
    bands.back().weights.insert(bands.back().weights.end(), panel.weights.begin(), panel.weights.end());
  }
  return bands;
}

Matrix typical_coefficients(const Stack& stack, const Members& members) {
  std::mt19937_64 engine(members.size());
  std::uniform_real_distribution<double> angle(0, 2 * pi);
  Matrix values = Matrix::Zero(row_count(members), 1);
  for (const Member& member : members) {
    const Medium& medium = stack.media[member.layer];
    for (int row = 0; row < member.rows; ++row) {
      const double size = std::abs(medium.wavenumber(medium.space->family_of(row))) * member.radius;
      double scale = 1;
      for (int n = 1; n <= std::min(2, medium.space->mode_of(row).order); ++n)
        scale *= scale_ratio(3, size, n);
      values(member.row + row) = std::polar(scale, angle(engine));
    }
  }
  return values;
}

NodeSkeleton find_node_skeleton(const Panel& panel, Matrix samples, double digits) {
  constexpr double margin = 0.2;
  constexpr double largest_share = 0.7;
  for (Index node = 0; node < samples.rows(); ++node) samples.row(node) /= panel.weights[node];
  const double typical = samples.norm() / std::sqrt(static_cast<double>(samples.rows()));
  const RowInterpolation<Matrix> found = interpolate_rows(samples, margin * std::exp(-digits) * typical);
  const Index count = std::ssize(found.skeleton);
  if (count == 0 || static_cast<double>(count) > largest_share * panel.size()) return {panel};
  // They stay in their order along the contour, by which an envelope samples them.
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int k) { return found.skeleton[k]; });
  NodeSkeleton skeleton{{{}, std::vector<Complex>(count, 1)}, Matrix::Zero(panel.size(), count)};
  skeleton.nodes.fading = panel.fading;
  for (Index column = 0; column < count; ++column) {
    skeleton.nodes.nodes.push_back(panel.nodes[found.skeleton[order[column]]]);
    skeleton.weights(found.skeleton[order[column]], column) = 1;
    for (Index k = 0; k < std::ssize(found.redundant); ++k)
      skeleton.weights(found.redundant[k], column) = found.weights(order[column], k);
  }
  for (Index node = 0; node < panel.size(); ++node) skeleton.weights.row(node) *= panel.weights[node];
  return skeleton;
}

// By reciprocity a source sends what it would receive, times the node's weight and xi / gamma.
Matrix weights_for_targets(const Panel& panel, const NodeSkeleton& skeleton, Complex wavenumber) {
  const auto factor = [&](const Panel& of, Index node) {
    return of.weights[node] * of.nodes[node] / vertical_rate(of.nodes[node], wavenumber);
  };
  Matrix weights = skeleton.weights;
  for (Index node = 0; node < weights.rows(); ++node) weights.row(node) /= factor(panel, node);
  for (Index node = 0; node < weights.cols(); ++node) weights.col(node) *= factor(skeleton.nodes, node);
  return weights;
}

}  // namespace elastrata::coupling::layered
