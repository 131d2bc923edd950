#include "particles/solid/ellipsoid/ellipsoid_field.hpp"

#include <cmath>
#include <map>
#include <mutex>

#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quadrature.hpp"
#include "particles/solid/ellipsoid/real_harmonics.hpp"
#include "particles/solid/graded_cells.hpp"
#include "particles/solid/green_tensor.hpp"

namespace elastrata::solid {
namespace {

/// Calls visit(harmonic of u, its channel, harmonic of w, its channel, weight) for each term of w = n x grad
/// u.
template <typename Visit>
void for_each_slope_term(const Vector3& semi_axes, int degree, const Visit& visit) {
  for (int from = 0; from < mode_count(3, degree); ++from) {
    const auto [n, m] = mode_at(3, from);
    for (int axis = 0; axis < 3; ++axis) {
      for (const HarmonicTerm& term : angular_derivative(n, m, axis)) {
        for (int j = 0; j < 3; ++j) {
          visit(from, 3 + j, harmonic_index(n, term.m), 6 + 3 * j + axis, semi_axes[axis] * term.weight);
        }
      }
    }
  }
}

/// Gauss rules on cells of the polar angle and the azimuth.
class CellRules {
 public:
  /// `density` is the number of nodes from pole to pole for each degree.
  CellRules(const Ellipsoid& ellipsoid, int degree, double density)
      : ellipsoid_(ellipsoid),
        degree_(degree),
        rule_(gauss_legendre(std::clamp(
            static_cast<int>(1 - std::log(ellipsoid.accuracy * std::min(1.0, ellipsoid.size())) / 2.1), 6,
            16))),
        bands_(std::max(
            3, static_cast<int>(std::ceil(density * (degree + ellipsoid.size()) / rule_.nodes.size())))) {}

  /// Calls visit(cell, kernel). The kernel has a row for each value, and a column for each channel of each
  /// node. A point all but on the boundary is extrapolated from two on its own side of it.
  template <typename Visit>
  void integrate(const GreenTensor& green, const Vector3& point, bool inside, Sampling sampling,
                 const Visit& visit) const {
    const Vector3& axes = ellipsoid_.semi_axes;
    const double clearance = 3e-7 * square(axes.minCoeff()) / axes.maxCoeff();
    const double depth = (inside ? -1 : 1) * ellipsoid_.height(point) / clearance;
    if (std::abs(depth) >= 1) {
      integrate_clear(green, point, 1, sampling, visit);
      return;
    }
    const Vector3 step = (inside ? -1 : 1) * clearance * point.cwiseQuotient(axes.cwiseAbs2()).normalized();
    integrate_clear(green, point + (1 - depth) * step, 2 - depth, sampling, visit);
    integrate_clear(green, point + (2 - depth) * step, depth - 1, sampling, visit);
  }

  HarmonicGrid grid(const Cell& cell) const { return {degree_, angles(cell, 0), angles(cell, 1)}; }

 private:
  Eigen::ArrayXd angles(const Cell& cell, int direction) const {
    const Eigen::Map<const Eigen::ArrayXd> nodes(rule_.nodes.data(), std::ssize(rule_.nodes));
    return cell.at(direction, 0.5) + cell.width(direction) / 2 * nodes;
  }

  template <typename Visit>
  void integrate_clear(const GreenTensor& green, const Vector3& point, double factor, Sampling sampling,
                       const Visit& visit) const {
    const auto position = [&](double polar, double azimuth) {
      return ellipsoid_.position(unit_direction(polar, azimuth));
    };
    const Index count = std::ssize(rule_.nodes);
    Matrix kernel(value_count(3, sampling), layer_channels * count * count);
    const auto on_cell = [&](const Cell& cell, const Eigen::Vector2d&, double) {
      const RealMatrix polar = azimuthal_table(1, angles(cell, 0));
      const RealMatrix azimuth = azimuthal_table(1, angles(cell, 1));
      for (Index node = 0; node < count * count; ++node) {
        const Index i = node % count;
        const Index j = node / count;
        const Vector3 direction(polar(i, 0) * azimuth(j, 2), polar(i, 0) * azimuth(j, 0), polar(i, 2));
        const double weight =
            factor * cell.width(0) * cell.width(1) / 4 * rule_.weights[i] * rule_.weights[j] * polar(i, 0);
        const LayerKernel layer =
            green.layer(point - ellipsoid_.position(direction), ellipsoid_.area(direction), sampling);
        Eigen::Map<Vector>(&kernel(0, layer_channels * node), layer.size()) =
            weight * Eigen::Map<const Vector>(layer.data(), layer.size());
      }
      visit(cell, kernel);
    };
    const double width = pi / bands_;
    for (int band = 0; band < bands_; ++band) {
      for (int sector = 0; sector < 2 * bands_; ++sector) {
        const Cell cell{{band * width, sector * width}, {(band + 1) * width, (sector + 1) * width}};
        visit_graded_cells(position, cell, point, on_cell);
      }
    }
  }

  const Ellipsoid& ellipsoid_;
  int degree_;
  const QuadratureRule& rule_;
  int bands_;
};

/// Densities at the nodes of cells. Neighbouring points share most of their cells, so these are kept.
class CellDensities {
 public:
  CellDensities(const Ellipsoid& ellipsoid, const CellRules& rules, int degree, const Matrix& densities)
      : rules_(rules),
        cases_(densities.rows() / 6),
        channels_(Matrix::Zero(layer_channels * cases_, densities.cols())) {
    for (Index row = 0; row < densities.rows(); ++row)
      channels_.row(cases_ * (row % 6) + row / 6) = densities.row(row);
    for_each_slope_term(ellipsoid.semi_axes, degree,
                        [&](int from, int jump, int to, int slope, double weight) {
                          channels_.col(to).segment(cases_ * slope, cases_) +=
                              weight * channels_.col(from).segment(cases_ * jump, cases_);
                        });
  }

  /// A row for each case, and a column for each channel of each node.
  std::shared_ptr<const Matrix> on(const Cell& cell) {
    {
      const std::lock_guard lock(mutex_);
      if (const auto found = kept_.find(cell); found != kept_.end()) return found->second;
    }
    auto values = std::make_shared<Matrix>(rules_.grid(cell).values(channels_));
    values->resize(cases_, values->size() / cases_);
    const std::lock_guard lock(mutex_);
    if (kept_.size() * values->size() > most_kept) kept_.clear();
    return kept_[cell] = values;
  }

 private:
  static constexpr std::size_t most_kept = std::size_t{1} << 23;

  const CellRules& rules_;
  Index cases_;
  Matrix channels_;
  std::mutex mutex_;
  std::map<Cell, std::shared_ptr<const Matrix>> kept_;
};

}  // namespace

Matrix ellipsoid_field(const Ellipsoid& ellipsoid, const Matrix& densities,
                       const std::vector<Vector3>& points, const std::vector<bool>& inside,
                       Sampling sampling) {
  const int degree = mode_at(3, static_cast<int>(densities.cols()) - 1).order;
  const CellRules rules(ellipsoid, degree, 2.2);
  CellDensities on_cells(ellipsoid, rules, degree, densities);
  const std::vector<Medium> media = ellipsoid.body.media();
  const std::vector<GreenTensor> kernels(media.begin(), media.end());
  const int values = value_count(3, sampling);
  Matrix field = Matrix::Zero(values * points.size(), densities.rows() / 6);
  parallel_for(std::ssize(points), [&](std::ptrdiff_t point) {
    const bool side = inside[point];
    rules.integrate(kernels.at(side), points[point], side, sampling,
                    [&](const Cell& cell, const Matrix& kernel) {
                      gemm(kernel, *on_cells.on(cell), field.middleRows(values * point, values),
                           side ? -1 : 1, 1, Op::none, Op::transpose);
                    });
  });
  return field;
}

Matrix ellipsoid_source_loads(const Ellipsoid& ellipsoid, int degree, const PointSource& source) {
  // A density's highest degrees are faint, but a load must be right in them all.
  const CellRules rules(ellipsoid, degree, 3.8);
  const Vector strengths = -source.strengths(3);
  Matrix loads = Matrix::Zero(layer_channels, mode_count(3, degree));
  rules.integrate(GreenTensor(ellipsoid.body.host), source.position, false, source.sampling(),
                  [&](const Cell& cell, const Matrix& kernel) {
                    rules.grid(cell).add_moments(product(kernel, strengths, Op::transpose), loads);
                  });
  for_each_slope_term(ellipsoid.semi_axes, degree, [&](int from, int jump, int to, int slope, double weight) {
    loads(jump, from) += weight * loads(slope, to);
  });
  return loads.topRows(6);
}

}  // namespace elastrata::solid
