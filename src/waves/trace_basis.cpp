#include "waves/trace_basis.hpp"

#include "waves/traces.hpp"

namespace elastrata::waves {

TraceBasis::TraceBasis(const Medium& host, double radius, int order) : host_(host) {
  const int last = host.dimension - 1;
  const double weight = std::sqrt(std::abs(host.mu) * (host.dimension == 3 ? radius : 1));
  for (const Trace& trace : boundary_traces(host, WaveKind::outgoing, radius, order)) {
    Eigen::Matrix3cd block = weight * trace.displacement;
    if (host.dimension == 3 && forward_.empty()) block(1, 1) = block(2, 2) = 1;  // Slots that hold zero.
    // P mixes with the last family only.
    const Complex determinant = block(0, 0) * block(last, last) - block(0, last) * block(last, 0);
    Eigen::Matrix3cd inverse = Eigen::Matrix3cd::Zero();
    inverse(0, 0) = block(last, last) / determinant;
    inverse(0, last) = -block(0, last) / determinant;
    inverse(last, 0) = -block(last, 0) / determinant;
    inverse(last, last) = block(0, 0) / determinant;
    if (host.dimension == 3) inverse(1, 1) = 1.0 / block(1, 1);
    forward_.push_back(block);
    inverse_.push_back(inverse);
  }
}

void TraceBasis::transform(const std::vector<Eigen::Matrix3cd>& blocks, bool transposed,
                           Block& columns) const {
  const int dimension = host_.dimension;
  const int last = dimension - 1;
  for (Index column = 0; column < columns.cols(); ++column) {
    Complex* values = columns.col(column).data();
    int mode = 0;
    for (int order = 0; dimension * mode < columns.rows(); ++order) {
      const Eigen::Matrix3cd& block = blocks[order];
      const Complex upper = transposed ? block(last, 0) : block(0, last);
      const Complex lower = transposed ? block(0, last) : block(last, 0);
      for (; mode < mode_count(dimension, order); ++mode, values += dimension) {
        const double sign = dimension == 2 ? parity(mode) : 1;  // Odd modes have negative n.
        const Complex first = values[0];
        values[0] = block(0, 0) * first + sign * upper * values[last];
        values[last] = sign * lower * first + block(last, last) * values[last];
        if (dimension == 3) values[1] *= block(1, 1);
      }
    }
  }
}

void TraceBasis::mirror(int power, Block& columns) const {
  const int dimension = host_.dimension;
  std::array<Complex, 3> weights;
  for (int family = 0; family < dimension; ++family) {
    weights[family] = power > 0 ? green_weight(host_, family) : 1.0 / green_weight(host_, family);
  }
  for (int mode = 0; dimension * mode < columns.rows(); ++mode) {
    const int azimuthal = mode_at(dimension, mode).azimuthal;
    if (azimuthal < 0) continue;
    const int partner = mirrored_mode(dimension, mode);
    for (int family = 0; family < dimension; ++family) {
      const Complex weight = parity(azimuthal) * weights[family];
      for (Index column = 0; column < columns.cols(); ++column) {
        const Complex own = columns(dimension * mode + family, column);
        columns(dimension * mode + family, column) = weight * columns(dimension * partner + family, column);
        columns(dimension * partner + family, column) = weight * own;
      }
    }
  }
}

void TraceBasis::to_dual(Block incoming) const {
  mirror(-1, incoming);
  to_outgoing_transposed(incoming);
}

void TraceBasis::to_incoming(Block dual) const {
  transform(forward_, true, dual);
  mirror(1, dual);
}

}  // namespace elastrata::waves
