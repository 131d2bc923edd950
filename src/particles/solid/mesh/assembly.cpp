#include "particles/solid/mesh/assembly.hpp"

#include <algorithm>

#include "particles/solid/mesh/pair_integrals.hpp"

namespace elastrata::solid {
namespace {

/// For each axis, the sum over the functions of the force of a slope's component times a row's integrals.
template <typename Values, std::size_t Size>
std::array<Values, 3> along_slope(const std::array<Values, Size>& row,
                                  const std::array<Vector3, most_forces>& slope, int forces) {
  std::array<Values, 3> sums{Values::Zero(), Values::Zero(), Values::Zero()};
  for (int k = 0; k < forces; ++k) {
    for (int axis = 0; axis < 3; ++axis) add_scaled(sums[axis], slope[k][axis], row[k]);
  }
  return sums;
}

/// The form between the channels of a test element and the three components of one trial function. The
/// test's slopes are applied later, once for all its trials.
class ChannelRows {
 public:
  explicit ChannelRows(ElementDegree degree, bool with_jumps)
      : forces_(degree.forces()), values_(with_jumps ? 7 * forces_ + 3 * degree.jumps() : 3 * forces_, 3) {}

  /// What multiplies function i's t, m, n . curl u, and u, for component b of the trial.
  Complex* force(int i, int b) { return &values_(3 * i, b); }
  Complex* slope(int i, int b) { return &values_(3 * (forces_ + i), b); }
  Complex& curl(int i, int b) { return values_(6 * forces_ + i, b); }
  Complex* jump(int i, int b) { return &values_(7 * forces_ + 3 * i, b); }

  Eigen::Map<Vector> entries() { return {values_.data(), values_.size()}; }
  Index count() const { return values_.rows(); }

 private:
  int forces_;
  Eigen::Matrix<Complex, Eigen::Dynamic, 3> values_;
};

/// The terms with a trial's t.
void add_force_trial(const Element& test, int k, const GreenTensor& green, const PairIntegrals& pair,
                     bool with_jumps, ChannelRows& rows) {
  const Complex twice_mu = 2.0 * green.medium().mu;
  for (int b = 0; b < 3; ++b) {
    for (int i = 0; i < test.degree.forces(); ++i) {
      for (int a = 0; a < 3; ++a) rows.force(i, b)[a] += pair.green[i][k][tensor_slot(a, b)];
      if (!with_jumps) continue;
      for (int a = 0; a < 3; ++a) rows.slope(i, b)[a] -= twice_mu * pair.green[i][k][tensor_slot(a, b)];
      rows.slope(i, b)[b] += pair.scalars[i][k][PairIntegrals::shear];
    }
    for (int i = 0; i < test.degree.jumps() && with_jumps; ++i) {
      const PairIntegrals::Scalars& scalars = pair.scalars[test.degree.first_jump() + i][k];
      for (int a = 0; a < 3; ++a) rows.jump(i, b)[a] += test.normal[a] * scalars[PairIntegrals::dilation + b];
      rows.jump(i, b)[b] -= scalars[PairIntegrals::test_dipole];
    }
  }
}

/// The terms with a trial's u: directly, through f = -2 mu m, and through m and n . curl u. For u along
/// axis b, with c and d the next two axes and w the slope, m is w_d along c and -w_c along d.
void add_jump_trial(const Element& test, const Element& trial, int j, const GreenTensor& green,
                    const PairIntegrals& pair, ChannelRows& rows) {
  const ElementDegree& degree = test.degree;
  const Complex mu = green.medium().mu;
  const int own = degree.first_jump() + j;
  const double alignment = test.normal.dot(trial.normal);
  for (int i = 0; i < degree.functions(); ++i) {
    const PairIntegrals::Scalars& direct = pair.scalars[i][own];
    const auto sloped = along_slope(pair.scalars[i], trial.slopes[j], degree.forces());
    if (i < degree.forces()) {
      const auto tensors = along_slope(pair.green[i], trial.slopes[j], degree.forces());
      for (int b = 0; b < 3; ++b) {
        const int c = (b + 1) % 3;
        const int d = (b + 2) % 3;
        const auto add = [&](int a, Complex shear_of_m, Complex dipole) {
          const Complex on_force = shear_of_m - dipole -
                                   direct[PairIntegrals::dilation + a] * trial.normal[b] -
                                   2.0 * mu * (tensors[d][tensor_slot(a, c)] - tensors[c][tensor_slot(a, d)]);
          rows.force(i, b)[a] += on_force;
          rows.slope(i, b)[a] -= 2.0 * mu * (on_force + shear_of_m);
        };
        add(b, 0, direct[PairIntegrals::trial_dipole]);
        add(c, sloped[d][PairIntegrals::shear], 0);
        add(d, -sloped[c][PairIntegrals::shear], 0);
        rows.curl(i, b) -= mu * sloped[b][PairIntegrals::shear];
      }
    }
    if (i < degree.first_jump()) continue;
    const Complex pressure = green.inertia() * direct[PairIntegrals::pressure];
    const Complex shear = green.inertia() * direct[PairIntegrals::shear];
    for (int b = 0; b < 3; ++b) {
      const int c = (b + 1) % 3;
      const int d = (b + 2) % 3;
      Complex* column = rows.jump(i - degree.first_jump(), b);
      const Complex along_normal =
          pressure * trial.normal[b] -
          2.0 * mu * (sloped[d][PairIntegrals::dilation + c] - sloped[c][PairIntegrals::dilation + d]);
      for (int a = 0; a < 3; ++a)
        column[a] += along_normal * test.normal[a] - shear * (trial.normal[a] * test.normal[b]);
      column[b] += shear * alignment;
      column[c] += 2.0 * mu * sloped[d][PairIntegrals::test_dipole];
      column[d] -= 2.0 * mu * sloped[c][PairIntegrals::test_dipole];
    }
  }
}

/// Takes the channels of an element (columns) to the components of its functions (rows).
RealMatrix channel_map(const Element& element, Index channels) {
  const int forces = element.degree.forces();
  const int jumps = channels > 3 * forces ? element.degree.jumps() : 0;
  RealMatrix map = RealMatrix::Zero(3 * (forces + jumps), channels);
  map.topLeftCorner(3 * forces, 3 * forces).setIdentity();
  map.bottomRightCorner(3 * jumps, 3 * jumps).setIdentity();
  for (int j = 0; j < jumps; ++j) {
    for (int i = 0; i < forces; ++i) {
      map.block<3, 3>(3 * (forces + j), 3 * (forces + i)) = cross_matrix(element.slopes[j][i]).transpose();
      map.block<3, 1>(3 * (forces + j), 6 * forces + i) = element.slopes[j][i];
    }
  }
  return map;
}

/// What a test element has with itself and with those after it. The rest follows by symmetry.
struct Strip {
  Matrix entries;      ///< A row for each unknown, and a column for each component of the test's functions.
  RealMatrix dipoles;  ///< The static double layer of 1, on each force function (rows) of each element.
};

void add_static_dipoles(const ElementDegree& degree, const PairIntegrals& pair, double weight, Index test,
                        Index trial, RealMatrix& dipoles) {
  for (int force = 0; force < degree.forces(); ++force) {
    for (int corner = degree.first_jump(); corner < degree.first_jump() + 3; ++corner) {
      dipoles(force, test) += weight * pair.scalars[force][corner][PairIntegrals::static_dipoles].real();
      dipoles(force, trial) += weight * pair.scalars[corner][force][PairIntegrals::static_dipoles].imag();
    }
  }
}

Strip make_strip(const MeshLayers& layers, Index index) {
  const Element& test = layers.elements[index];
  const ElementDegree& degree = test.degree;
  const bool with_jumps = layers.body.boundary != Boundary::rigid;
  ChannelRows rows(degree, with_jumps);
  Matrix channels = Matrix::Zero(rows.count(), layers.size());
  Strip strip{{}, RealMatrix::Zero(degree.forces(), std::ssize(layers.elements))};
  std::vector<PairIntegrals> pairs(layers.media.size());
  for (Index other = index; other < std::ssize(layers.elements); ++other) {
    const Element& trial = layers.elements[other];
    const double share = other == index ? 0.5 : 1;
    integrate_pair(test, trial, layers.media, layers.digits, with_jumps, pairs);
    if (with_jumps) add_static_dipoles(degree, pairs[0], share, index, other, strip.dipoles);
    for (int function = 0; function < degree.forces() + degree.jumps(); ++function) {
      const auto shares = layers.space.shares(other, function);
      if (shares.empty()) continue;
      rows.entries().setZero();
      for (std::size_t medium = 0; medium < pairs.size(); ++medium) {
        if (function < degree.forces()) {
          add_force_trial(test, function, layers.media[medium], pairs[medium], with_jumps, rows);
        } else {
          add_jump_trial(test, trial, function - degree.forces(), layers.media[medium], pairs[medium], rows);
        }
      }
      for (const auto& [node, weight] : shares)
        Eigen::Map<Vector>(&channels(0, 3 * node), 3 * rows.count()) += share * weight * rows.entries();
    }
  }
  strip.entries =
      product(channels, channel_map(test, rows.count()).cast<Complex>(), Op::transpose, Op::transpose);
  return strip;
}

/// Takes out of the images what the static double layer of 1 has beyond its exact value, -1/2.
void remove_static_error(const MeshLayers& layers, RealMatrix dipoles, Matrix& images) {
  Complex twice_mu = 0;
  for (const GreenTensor& green : layers.media) twice_mu += 2.0 * green.medium().mu;
  for (Index index = 0; index < dipoles.cols(); ++index) {
    const Element& element = layers.elements[index];
    const int forces = element.degree.forces();
    for (int i = 0; i < forces; ++i) {
      double excess = dipoles(i, index);
      for (const ElementNode& node : element.smooth_rule) excess += node.weights[i] / 2;
      for (const auto& [node, weight] : layers.space.shares(index, i)) {
        images.middleRows<3>(3 * node).diagonal().array() += weight * excess * layers.media.size();
      }
      for (int j = 0; j < element.degree.jumps(); ++j) {
        for (const auto& [node, weight] : layers.space.shares(index, forces + j)) {
          images.middleRows<3>(3 * node) += weight * excess * twice_mu * cross_matrix(element.slopes[j][i]);
        }
      }
    }
  }
}

/// The real part of a point force's field at itself is dropped, which leaves a passive absorber.
void add_dashpots(const MeshLayers& layers, const Eigen::VectorXd& scales, const Matrix& translations,
                  SymmetricFactors& matrix, Matrix& images) {
  const Medium& host = layers.body.host;
  const auto fields_at = [&](Index node) {
    return Matrix(
        -layers.unit_fields(layers.dashpots[node].position, false, Sampling::displacement).transpose());
  };
  const auto add = [&](Index node, Matrix& loads) {
    loads.topRows(3 * node).setZero();
    const double compliance =
        (std::abs(host.ks) + 1 / layers.dashpots[node].room) / (2 * pi * std::abs(host.mu));
    loads.middleRows<3>(3 * node) = Complex(0, compliance / 2) * Eigen::Matrix3cd::Identity();
    gemm(loads, translations, images.middleRows(3 * node, 3), 1, 0, Op::transpose);
    for (int i = 0; i < 3; ++i) {
      matrix.add_cross(
          3 * node + i,
          (scales[3 * node + i] * scales.cwiseProduct(loads.col(i))).cast<std::complex<float>>());
    }
  };
  in_ordered_batches(std::ssize(layers.dashpots), {}, fields_at, add);
}

}  // namespace

Matrix assemble(const MeshLayers& layers, const Eigen::VectorXd& scales, const Matrix& translations,
                const std::function<void()>& poll, SymmetricFactors& matrix) {
  const ElementDegree degree = layers.elements.front().degree;
  Matrix images = Matrix::Zero(layers.size(), translations.cols());
  RealMatrix dipoles = RealMatrix::Zero(degree.forces(), std::ssize(layers.elements));
  const auto add = [&](Index index, const Strip& strip) {
    const Matrix moved = product(strip.entries, translations, Op::transpose);
    dipoles += strip.dipoles;
    for (int column = 0; column < strip.entries.cols(); ++column) {
      const int jump = column / 3 - degree.forces();
      if (jump >= 0 && jump < 3) images.col(column % 3) += strip.entries.col(column);
      for (const auto& [node, weight] : layers.space.shares(index, column / 3)) {
        const Index unknown = 3 * node + column % 3;
        images.row(unknown) += weight * moved.row(column);
        matrix.add_cross(unknown, (weight * scales[unknown] * scales.cwiseProduct(strip.entries.col(column)))
                                      .cast<std::complex<float>>());
      }
    }
  };
  in_ordered_batches(
      std::ssize(layers.elements), poll, [&](Index index) { return make_strip(layers, index); }, add);
  if (translations.cols() > 0) remove_static_error(layers, std::move(dipoles), images);
  add_dashpots(layers, scales, translations, matrix, images);
  return images;
}

}  // namespace elastrata::solid
