#pragma once

#include <random>
#include <vector>

#include "layers/layer_coupling.hpp"
#include "model/layering.hpp"
#include "support/samples.hpp"
#include "waves/wave_values.hpp"

namespace elastrata::testing {

inline Material solid(double vp, double vs, double density,
                      double q = std::numeric_limits<double>::infinity()) {
  return {density * (vp * vp - 2 * vs * vs), density * vs * vs, density, q, q};
}
inline Material fluid(double speed, double density) { return solid(speed, 0, density); }
inline Material vacuum() { return {.vacuum = true}; }

/// A stack with the means to place sites in it and to find its fields. Heights are the last coordinate.
struct Ground {
  Ground(int space_dimension, std::vector<Layer> from_top, Complex omega)
      : dimension(space_dimension), layers(std::move(from_top)), stack(dimension, layers, {omega}) {}

  /// In 2D `y` is dropped.
  Vector3 at(double x, double y, double height) const {
    return dimension == 2 ? Vector3(x, height, 0) : Vector3(x, y, height);
  }
  Site site(const Vector3& position, double radius, int order) const {
    return {position, radius, order, layer_at(layers, position[dimension - 1])};
  }
  const Medium& medium(const Site& site) const { return stack.media[site.layer]; }

  Matrix couple(const std::vector<Site>& sources, const Matrix& outgoing, const std::vector<Site>& targets,
                double accuracy) const {
    Matrix incoming = Matrix::Zero(coefficient_offsets(dimension, targets).back(), outgoing.cols());
    LayerCoupling(stack, sources, targets, accuracy).apply(outgoing, incoming);
    return incoming;
  }

  /// The values at the centres of some points of one order (columns), from their regular coefficients.
  Matrix values(const std::vector<Site>& points, const Vector& coefficients) const {
    const Sampling sampling = points[0].order == 1 ? Sampling::displacement : Sampling::gradient;
    const int count = coefficient_count(dimension, points[0].order);
    Matrix result(value_count(dimension, sampling), std::ssize(points));
    for (Index point = 0; point < result.cols(); ++point) {
      result.col(point) =
          wave_values(medium(points[point]), WaveKind::regular, 0, points[0].order, Vector3::Zero(), sampling)
              .lazyProduct(coefficients.segment(point * count, count));
    }
    return result;
  }

  /// The whole field of a point source.
  Matrix field(const PointSource& source, const std::vector<Site>& points, double accuracy) const {
    const Site from = site(source.position, 0, order_at_point(source.sampling()));
    const Vector outgoing = source_coefficients(medium(from), WaveKind::outgoing, source, from);
    Matrix result = values(points, couple({from}, outgoing, points, accuracy));
    for (Index point = 0; point < result.cols(); ++point) {
      if (points[point].layer != from.layer) continue;
      result.col(point) += source_values(medium(from), source, points[point].position,
                                         points[0].order == 1 ? Sampling::displacement : Sampling::gradient);
    }
    return result;
  }

  /// Random coefficients, with zeros for the waves that do not exist.
  Matrix coefficients(const std::vector<Site>& sites, Index columns, unsigned seed = 1) const {
    const std::vector<Index> offsets = coefficient_offsets(dimension, sites);
    Matrix result = seeded_matrix(offsets.back(), columns, seed);
    for (std::size_t site = 0; site < sites.size(); ++site) {
      for (Index index = 0; index < offsets[site + 1] - offsets[site]; ++index) {
        if (index % dimension >= medium(sites[site]).families() ||
            (dimension == 3 && (index == 1 || index == 2))) {
          result.row(offsets[site] + index).setZero();
        }
      }
    }
    return result;
  }

  /// Sites placed at random in a box of half-width `half` about x = y = 0. They may overlap.
  std::vector<Site> cloud(int count, double half, double low, double high, double radius, int order,
                          unsigned seed = 1) const {
    std::mt19937 engine(seed);
    std::uniform_real_distribution<double> unit;
    std::vector<Site> sites;
    for (int number = 0; number < count; ++number) {
      const double x = half * (2 * unit(engine) - 1);
      const double y = half * (2 * unit(engine) - 1);
      sites.push_back(site(at(x, y, low + (high - low) * unit(engine)), radius, order));
    }
    return sites;
  }

  int dimension;
  std::vector<Layer> layers;
  Stack stack;
};

}  // namespace elastrata::testing
