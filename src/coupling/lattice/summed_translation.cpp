#include "coupling/lattice/summed_translation.hpp"

#include "coupling/lattice/lattice_sums.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quadrature.hpp"

namespace elastrata::coupling::lattice {
namespace {

/// The logarithms of s_n for one speed.
struct Scales {
  Scales(const Medium& medium, int speed, const Site& from, const Site& to, double radius)
      : size(std::abs(medium.wavenumber(speed))),
        source(log_scales(medium.dimension(), size * from.radius, from.order)),
        target(log_scales(medium.dimension(), size * to.radius, to.order)),
        sums(log_scales(medium.dimension(), size * radius, from.order + to.order)) {}

  double factor(int of_sum, int of_target, int of_source) const {
    const double exponent = sums[of_sum] - target[of_target] - source[of_source];
    return exponent > -200 ? std::exp(exponent) : 0;
  }

  double size;
  std::vector<double> source;
  std::vector<double> target;
  std::vector<double> sums;
};

/// Graf's theorem (DLMF 10.23.7).
Matrix cylindrical_translation(const Vector& sums, const Scales& scales, int source_order, int target_order) {
  Matrix matrix(mode_count(2, target_order), mode_count(2, source_order));
  const auto fill_column = [&](Index column) {
    const int n = mode_at(2, static_cast<int>(column)).azimuthal;
    for (int m = -target_order; m <= target_order; ++m)
      matrix(cylindrical_index(m), column) =
          sums[cylindrical_index(n - m)] * scales.factor(std::abs(n - m), std::abs(m), std::abs(n));
  };
  parallel_for(matrix.cols(), fill_column, 64);
  return matrix;
}

/// In 3D an entry is the integral over directions d of conj(Y_target) Y_source i^(n' - n) F, with
///   F = the sum over l and m of 4 pi i^l sums(l, m) conj(Y_l^m(d)),
/// and with the vector harmonics in place of Y for M and N. Only l up to n + n' counts, and F is cut off
/// there, for the larger terms beyond would leave their rounding. Gauss's rule is exact, and even in the
/// cosine.
class SphericalTranslation {
 public:
  SphericalTranslation(int source_order, int target_order)
      : source_order_(source_order), target_order_(target_order), top_(source_order + target_order) {
    const Index count = top_ / 2 + 1;
    const QuadratureRule& rule = gauss_legendre(static_cast<int>(2 * count));
    weights_ = 4 * pi * Eigen::ArrayXd::Map(&rule.weights[count], count);
    values_.resize(count, mode_count(3, top_));
    twists_.setZero(count, mode_count(3, std::max(source_order, target_order)));
    slopes_ = twists_;
    std::vector<Complex> harmonics(values_.cols());
    for (Index node = 0; node < count; ++node) {
      const double cosine = rule.nodes[count + node];
      const double sine = std::sqrt((1 - cosine) * (1 + cosine));
      spherical_harmonics(top_, {sine, 0, cosine}, harmonics);
      for (Index mode = 0; mode < values_.cols(); ++mode) values_(node, mode) = harmonics[mode].real();
      for (int mode = 1; mode < twists_.cols(); ++mode) {
        const auto [n, m] = mode_at(3, mode);
        const double norm = 1 / std::sqrt(n * (n + 1.0));
        const double raised = m < n ? std::sqrt((n - m) * (n + m + 1.0)) * values_(node, mode + 1) : 0;
        const double lowered = m > -n ? std::sqrt((n + m) * (n - m + 1.0)) * values_(node, mode - 1) : 0;
        twists_(node, mode) = norm * m * values_(node, mode) / sine;
        slopes_(node, mode) = norm * (raised - lowered) / 2;
      }
    }
  }

  /// Appends the matrix of P, or those of M + N and M - N.
  void append(const Vector& sums, const Scales& scales, bool is_shear, std::vector<Matrix>& matrices) const {
    const Kernel kernel = kernel_of(sums, scales);
    Matrix same(mode_count(3, target_order_), mode_count(3, source_order_));
    Matrix opposite(same.rows(), is_shear ? same.cols() : 0);
    const auto fill_order = [&](Index order) {
      const auto n = static_cast<int>(order);
      for (int to = 0; to <= target_order_; ++to) {
        const Complex factor = power_of_i(to - n) * scales.factor(n + to, to, n);
        const double lowering = n + to > 0 ? std::exp(scales.sums[n + to - 1] - scales.sums[n + to]) : 0;
        for (int column = n * n; column < square(n + 1); ++column) {
          for (int row = to * to; row < square(to + 1); ++row) {
            const int m = column - harmonic_index(n, 0) - (row - harmonic_index(to, 0));
            const int place = harmonic_index(n + to, m);
            if (!is_shear) {
              same(row, column) = factor * kernel.integral(place, values_.col(row) * values_.col(column));
              continue;
            }
            const Complex along = kernel.integral(
                place, twists_.col(row) * twists_.col(column) + slopes_.col(row) * slopes_.col(column));
            const Complex across =
                std::abs(m) == n + to
                    ? 0
                    : lowering * kernel.integral(harmonic_index(n + to - 1, m),
                                                 twists_.col(row) * slopes_.col(column) +
                                                     slopes_.col(row) * twists_.col(column));
            same(row, column) = factor * (along + across);
            opposite(row, column) = factor * (along - across);
          }
        }
      }
    };
    parallel_for(source_order_ + 1, fill_order);
    matrices.push_back(std::move(same));
    if (is_shear) matrices.push_back(std::move(opposite));
  }

 private:
  /// At harmonic_index(l, m): the terms of F with this m, and of the orders l, l - 2, ..., in the scale of l.
  struct Kernel {
    Eigen::ArrayXXd real;
    Eigen::ArrayXXd imag;
    /// Half of them vanish between sites at one height.
    std::vector<char> is_zero;

    template <typename Values>
    Complex integral(int place, const Values& values) const {
      return is_zero[place] != 0
                 ? 0
                 : Complex((real.col(place) * values).sum(), (imag.col(place) * values).sum());
    }
  };

  static Complex power_of_i(int n) { return parity((n + 4096) / 2) * (n % 2 == 0 ? 1 : imaginary_unit); }

  Kernel kernel_of(const Vector& sums, const Scales& scales) const {
    Kernel kernel{values_, values_, std::vector<char>(values_.cols())};
    for (int l = 0; l <= top_; ++l) {
      const double lowering = l > 1 ? std::exp(scales.sums[l - 2] - scales.sums[l]) : 0;
      for (int m = -l; m <= l; ++m) {
        const int place = harmonic_index(l, m);
        const Complex term = 4 * pi * power_of_i(l) * sums[place];
        kernel.real.col(place) *= term.real() * weights_;
        kernel.imag.col(place) *= term.imag() * weights_;
        kernel.is_zero[place] = static_cast<char>(term == 0.0);
        if (std::abs(m) > l - 2) continue;
        const int lower = harmonic_index(l - 2, m);
        kernel.real.col(place) += lowering * kernel.real.col(lower);
        kernel.imag.col(place) += lowering * kernel.imag.col(lower);
        if (kernel.is_zero[lower] == 0) kernel.is_zero[place] = 0;
      }
    }
    return kernel;
  }

  int source_order_;
  int target_order_;
  int top_;
  Eigen::ArrayXd weights_;
  /// At each node (rows): Y, and over sqrt(n (n + 1)), m Y / sin(theta) and dY / dtheta.
  Eigen::ArrayXXd values_;
  Eigen::ArrayXXd twists_;
  Eigen::ArrayXXd slopes_;
};

}  // namespace

SummedTranslation::SummedTranslation(const Medium& medium, const Site& source, const Site& target,
                                     const std::array<Vector, 2>& sums, double radius) {
  std::optional<SphericalTranslation> spherical;
  if (medium.dimension() == 3) spherical.emplace(source.order, target.order);
  for (int speed = 0; speed < medium.speeds(); ++speed) {
    const Scales scales(medium, speed, source, target, radius);
    spherical ? spherical->append(sums[speed], scales, speed == 1, matrices_)
              : matrices_.push_back(cylindrical_translation(sums[speed], scales, source.order, target.order));
  }
}

void SummedTranslation::apply(const ConstBlock& outgoing, Block incoming) const {
  const auto families = std::ssize(matrices_);
  const auto of_family = [&](auto& columns, Index family) {
    return columns(Eigen::seqN(family, columns.rows() / families, families), Eigen::indexing::all);
  };
  for (Index family = 0; family < (families == 3 ? 1 : families); ++family)
    of_family(incoming, family) += product(matrices_[family], Matrix(of_family(outgoing, family)));
  if (families < 3) return;
  const Matrix same = product(matrices_[1], Matrix(of_family(outgoing, 1) + of_family(outgoing, 2)));
  const Matrix opposite = product(matrices_[2], Matrix(of_family(outgoing, 1) - of_family(outgoing, 2)));
  of_family(incoming, 1) += 0.5 * (same + opposite);
  of_family(incoming, 2) += 0.5 * (same - opposite);
}

}  // namespace elastrata::coupling::lattice
