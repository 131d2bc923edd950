#include "waves/wave_values.hpp"

#include "waves/scalar_waves.hpp"

namespace elastrata::waves {
namespace {

// Writes `factor` times the displacement of the P waves, or of the shear waves, that derive from `scalar`.
void write_displacements(int dimension, bool shear, const ScalarWaves& scalar,
                         const std::vector<ScalarWaves>& slope, Complex factor, Block rows) {
  for (int mode = 0; mode < rows.cols() / dimension; ++mode) {
    const int column = dimension * mode;
    if (!shear) {
      for (int axis = 0; axis < dimension; ++axis) rows(axis, column) = factor * slope[axis][mode];
    } else if (dimension == 2) {
      rows(0, column + 1) = -factor * slope[1][mode];
      rows(1, column + 1) = factor * slope[0][mode];
    } else if (mode > 0) {
      const auto [n, m] = mode_at(dimension, mode);
      const Eigen::Vector3cd toroidal = scalar.toroidal(n, m);
      const std::array<Eigen::Vector3cd, 3> along{slope[0].toroidal(n, m), slope[1].toroidal(n, m),
                                                  slope[2].toroidal(n, m)};
      for (int axis = 0; axis < 3; ++axis) {
        const int next = (axis + 1) % 3;
        const int last = (axis + 2) % 3;
        rows(axis, column + 1) = factor * toroidal[axis];
        rows(axis, column + 2) = factor * (along[next][last] - along[last][next]);
      }
    }
  }
}

void write_values(const Medium& medium, int family, const ScalarWaves& scalar, Matrix& values) {
  const int dimension = medium.dimension;
  const std::vector<ScalarWaves> slope = scalar.gradient();
  write_displacements(dimension, family > 0, scalar, slope, 1, values.topRows(dimension));
  for (int axis = 0; axis < dimension && values.rows() > dimension; ++axis) {
    write_displacements(dimension, family > 0, slope[axis], slope[axis].gradient(), medium.wavenumber(family),
                        values.middleRows(dimension * (1 + axis), dimension));
  }
}

}  // namespace

Matrix wave_values(const Medium& medium, WaveKind kind, double radius, int order, const Vector3& offset,
                   Sampling sampling) {
  const int dimension = medium.dimension;
  Matrix values = Matrix::Zero(value_count(dimension, sampling), coefficient_count(dimension, order));
  for (int family = 0; family < std::min(2, medium.families()); ++family) {
    write_values(
        medium, family,
        {dimension, kind, medium.wavenumber(family), radius, order + order_at_point(sampling), offset},
        values);
  }
  return values;
}

std::vector<Matrix> summed_wave_values(const Medium& medium, double radius, int order,
                                       const std::vector<Vector3>& offsets, const RealMatrix& weights,
                                       Sampling sampling) {
  const int dimension = medium.dimension;
  std::vector<Matrix> values(
      weights.cols(), Matrix::Zero(value_count(dimension, sampling), coefficient_count(dimension, order)));
  for (int family = 0; family < std::min(2, medium.families()); ++family) {
    std::vector<ScalarWaves> sums;
    for (Index point = 0; point < weights.rows(); ++point) {
      const ScalarWaves scalar(dimension, WaveKind::regular, medium.wavenumber(family), radius,
                               order + order_at_point(sampling), offsets[point]);
      for (Index column = 0; column < weights.cols(); ++column) {
        if (point == 0) sums.emplace_back(scalar).clear();
        sums[column].add(weights(point, column), scalar);
      }
    }
    for (std::size_t column = 0; column < sums.size(); ++column)
      write_values(medium, family, sums[column], values[column]);
  }
  return values;
}

Matrix traction(const Medium& medium, const ConstBlock& values, const Vector3& normal) {
  const int dimension = medium.dimension;
  Matrix result(dimension, values.cols());
  for (Index column = 0; column < values.cols(); ++column) {
    const auto slope = [&](int i, int j) { return values(dimension * (1 + j) + i, column); };
    Complex divergence = 0;
    for (int i = 0; i < dimension; ++i) divergence += slope(i, i);
    for (int i = 0; i < dimension; ++i) {
      Complex shear = 0;
      for (int j = 0; j < dimension; ++j) shear += (slope(i, j) + slope(j, i)) * normal[j];
      result(i, column) = medium.lambda * divergence * normal[i] + medium.mu * shear;
    }
  }
  return result;
}

Vector PointSource::strengths(int dimension) const {
  Vector weights(value_count(dimension, sampling()));
  for (int value = 0; value < weights.size(); ++value) {
    weights[value] = value < dimension ? force[value] : moment(value % dimension, value / dimension - 1);
  }
  return weights;
}

PointSource make_point_source(int dimension, const Source& source) {
  PointSource point;
  point.position = to_vector(source.position);
  if (source.kind == SourceKind::force) point.force = to_vector(source.force);
  for (int i = 0; i < dimension; ++i) {
    if (source.kind == SourceKind::explosion) point.moment(i, i) = source.strength;
    if (source.kind == SourceKind::moment) point.moment.row(i) = to_vector(source.moment[i]);
  }
  return point;
}

Vector source_coefficients(const Medium& medium, WaveKind kind, const PointSource& source, const Site& site) {
  const int dimension = medium.dimension;
  const WaveKind partner = kind == WaveKind::regular ? WaveKind::outgoing : WaveKind::regular;
  const Matrix values = wave_values(medium, partner, site.radius, site.order, source.position - site.position,
                                    source.sampling());
  const Vector strengths = source.strengths(dimension);
  Vector coefficients(values.cols());
  for (int family = 0; family < dimension; ++family) {
    const Complex weight = green_weight(medium, family);
    for (int mode = 0; mode < mode_count(dimension, site.order); ++mode) {
      const Complex work = strengths.dot(values.col(dimension * mirrored_mode(dimension, mode) + family));
      coefficients[dimension * mode + family] = weight * parity(mode_at(dimension, mode).azimuthal) * work;
    }
  }
  return coefficients;
}

Vector source_values(const Medium& medium, const PointSource& source, const Vector3& point,
                     Sampling sampling) {
  const Site site{source.position, 0, order_at_point(source.sampling())};
  return wave_values(medium, WaveKind::outgoing, 0, site.order, point - site.position, sampling)
      .lazyProduct(source_coefficients(medium, WaveKind::outgoing, source, site));
}

}  // namespace elastrata::waves
