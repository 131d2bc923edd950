#include "bodies/boundary/section/section_equations.hpp"
#include "bodies/surface/ellipsoid/ellipsoid_system.hpp"
#include "numerics/quadrature.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// The degree is a little above all that the panels can tell, and changes at each step even at its limits.
std::vector<surface::EllipsoidWall> harmonic_walls(const Layout& layout, double accuracy) {
  const Walls& given = layout.diagram->walls;
  const Fineness& fineness = layout.fineness;
  const int told = std::max(fineness.highest_harmonic,
                            2 * fineness.degree * static_cast<int>(layout.panels.at(0).pieces.size()) / 3);
  std::vector<surface::EllipsoidWall> walls;
  for (const Wall& wall : given) {
    const surface::Ellipsoid ellipsoid = surface::checked_ellipsoid(wall, accuracy);
    // The field of a core has every degree on the wall round it.
    const int degree = given.size() > 1 ? std::min(24 + 8 * fineness.step, 40 + 4 * (fineness.step % 2))
                                        : std::min(ellipsoid.reach(told), 64 + 4 * fineness.step);
    walls.push_back({ellipsoid, degree});
  }
  return walls;
}

/// The polar factors of the harmonics on a panel, as sums of its polynomials.
class PolarParts {
 public:
  PolarParts(const Piece& panel, const Vector3& semi_axes, int degree)
      : rule_(gauss_legendre(degree + panel.degree + 4)) {
    const Index count = std::ssize(rule_.nodes);
    const double radius = semi_axes.head<2>().maxCoeff();
    const auto on_sphere = [&](Complex point) {
      return Complex(point.imag() / semi_axes.z(), point.real() / radius);
    };
    Eigen::ArrayXd angles(count);
    Eigen::VectorXd polynomials(panel.degree + 1);
    weights_.fill(RealMatrix(panel.degree + 1, count));
    for (Index k = 0; k < count; ++k) {
      const auto [offset, velocity] =
          panel.span.at(std::lerp(panel.span.from, panel.span.to, (1 + rule_.nodes[k]) / 2));
      angles[k] = std::arg(on_sphere(panel.span.origin() + offset));
      write_legendre(rule_.nodes[k], panel.degree, polynomials.data());
      for (int a = 0; a <= panel.degree; ++a)
        weights_[0](a, k) = (a + 0.5) * rule_.weights[k] * polynomials[a];
      weights_[1].col(k) = std::abs(on_sphere(velocity)) / radius * weights_[0].col(k);
    }
    table_ = std::make_unique<surface::PolarTable>(degree, angles);
  }

  /// A density per unit area of the sphere becomes one per unit of the parameter.
  Eigen::VectorXd of(int n, int m, bool is_per_area) const {
    return weights_[int{is_per_area}].lazyProduct(table_->of(n, m));
  }

 private:
  const QuadratureRule& rule_;
  std::array<RealMatrix, 2> weights_;
  std::unique_ptr<surface::PolarTable> table_;
};

/// Its densities are those of each symmetry in turn.
class EllipsoidEquations final : public OwnEquations {
 public:
  EllipsoidEquations(const SectionSheet& sheet, const std::vector<surface::EllipsoidWall>& walls)
      : system_(walls, [] {}) {
    const int degree = walls[0].degree_on(0);
    std::vector<PolarParts> parts;
    parts.reserve(sheet.pieces.size());
    for (const Piece& panel : sheet.pieces) parts.emplace_back(panel, walls[0].ellipsoid.semi_axes, degree);
    std::vector<Matrix> loads;
    for (int symmetry = 0; symmetry < 8; ++symmetry) {
      projections_.push_back(projection_of(sheet, parts, degree, symmetry));
      loads.emplace_back(Matrix::Zero(projections_.back().columns, 1));
    }
    for (const Matrix& densities : system_.solve(loads)) starts_.push_back(starts_.back() + densities.rows());
  }

  Matrix densities_for(const ConstBlock& works, const std::vector<CloseSource>& sources) const override {
    std::vector<Matrix> loads(projections_.size());
    std::ranges::transform(projections_, loads.begin(),
                           [&](const SparseMatrix& each) -> Matrix { return -each.transposed_times(works); });
    for (const CloseSource& close : sources) {
      for (auto load = loads.begin(); const Matrix& own : system_.source_loads(close.source))
        load++->col(close.column) += own;
    }
    Matrix densities(starts_.back(), works.cols());
    for (auto start = starts_.begin(); const Matrix& own : system_.solve(std::move(loads)))
      densities.middleRows(*start++, own.rows()) = own;
    return densities;
  }

  Matrix on_panels(const ConstBlock& densities) const override {
    Matrix layers = Matrix::Zero(projections_[0].rows, densities.cols());
    for (auto start = starts_.begin(); const SparseMatrix& each : projections_)
      layers += each.times(densities.middleRows(*start++, each.columns));
    return layers;
  }

  /// It is one patch, so all these points are near it.
  Matrix field(const ConstBlock& densities, const NearPoints& points, Sampling sampling,
               const std::function<bool(Index, std::size_t)>& /*is_near*/) const override {
    std::vector<Matrix> parts(projections_.size());
    for (std::size_t k = 0; k < parts.size(); ++k)
      parts[k] = densities.middleRows(starts_[k], starts_[k + 1] - starts_[k]);
    return system_.field(parts, points.positions, points.depths, sampling);
  }

  /// Its bands hold about a degree's rows for each row.
  double memory() const override {
    return 8.0 * sizeof(Complex) * system_.degree() * static_cast<double>(starts_.back());
  }

 private:
  /// From the force and the jump of each harmonic. A solid's force is minus its single layer and its jump the
  /// double one. A fluid's stress is minus its double layer, and its flux minus the single one.
  static SparseMatrix projection_of(const SectionSheet& sheet, const std::vector<PolarParts>& parts,
                                    int degree, int symmetry) {
    constexpr double any_azimuth = 1e-3;
    const RealMatrix azimuthal = surface::azimuthal_table(degree, Eigen::ArrayXd::Constant(1, any_azimuth));
    const int families = sheet.medium().families();
    const bool is_fluid = sheet.medium().is_fluid();
    SparseMatrix projection{{}, sheet.size(), 0};
    for (const auto& [n, m, axis] : surface::density_harmonics(sheet.medium(), degree, symmetry)) {
      const int j = m > 0 ? 2 * m - 1 : -2 * m;
      const double norm = azimuthal(0, degree + m) / harmonic(j, any_azimuth);
      for (const bool is_jump : {false, true}) {
        const bool is_single = is_jump == is_fluid;
        for (std::size_t panel = 0; panel < parts.size() && j < sheet.harmonics(); ++panel) {
          const Eigen::VectorXd shares =
              (is_jump && !is_fluid ? norm : -norm) * parts[panel].of(n, m, is_single);
          const Index first =
              sheet.harmonics() * sheet.pieces[panel].first + (is_single ? 0 : families) + axis;
          for (Index a = 0; a < shares.size(); ++a)
            projection.entries.push_back(
                {first + 2 * (a * sheet.harmonics() + j) * families, projection.columns, shares[a]});
        }
        ++projection.columns;
      }
    }
    return projection;
  }

  surface::EllipsoidSystem system_;
  std::vector<SparseMatrix> projections_;
  std::vector<Index> starts_{0};
};

}  // namespace

std::unique_ptr<OwnEquations> make_ellipsoid_equations(const Layout& layout, double accuracy) {
  return std::make_unique<EllipsoidEquations>(layout.panels.at(0), harmonic_walls(layout, accuracy));
}

double ellipsoid_equations_bytes(const Layout& layout, double accuracy) {
  return surface::EllipsoidSystem::bytes(harmonic_walls(layout, accuracy));
}

}  // namespace elastrata::bodies::boundary
