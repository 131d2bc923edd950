#include "bodies/boundary/section/weak_form.hpp"
#include "bodies/boundary/sheet_integrals.hpp"
#include "numerics/quadrature.hpp"

// The weak form between two rings. A density of harmonic m is (a, -i b, c) exp(i m azimuth) along r, the
// azimuth and z, and is tested by its conjugate, which makes the form symmetric.
//
// In a solid the layers radiate as a force t - 2 mu M u, an explosion n . u, a torque n x u, and the surface
// divergence of that torque. In a fluid they radiate as t, n u and n x grad u.
namespace elastrata::bodies::boundary {
namespace {

constexpr int most_radiators = 8;
using Radiators = Eigen::Matrix<Complex, most_radiators, most_radiators>;
/// Those that change sign in a mirror through the axis.
constexpr std::array<bool, most_radiators> odd_in_solid{false, true, false, false, true, false, true, true};
constexpr std::array<bool, most_radiators> odd_in_fluid{false, false, true, false, true, false, true, false};

/// A radiator, times the area, gets `factor` of a channel.
struct Share {
  int radiator;
  int channel;
  Complex factor;
};

/// `unit` is i for a source and -i for a test.
std::vector<Share> shares_of(const GreenFunction& green, double radius, Complex velocity, int mode,
                             Complex unit) {
  const double vr = velocity.real();
  const double vz = velocity.imag();
  const Complex turn = 1.0 * mode * unit;  // The derivative by the azimuth.
  if (green.is_scalar())
    return {{0, 0, radius},    {1, 1, radius * vz}, {3, 1, -radius * vr},
            {4, 1, turn * vr}, {6, 1, turn * vz},   {5, 2, -radius}};
  const Complex b = -unit;
  const Complex twice = -2.0 * green.modulus();
  return {{0, 0, radius},
          {1, 1, b * radius},
          {2, 2, radius},
          {0, 3, -twice * vz},
          {1, 3, twice * turn * vz},
          {2, 3, twice * vr},
          {0, 4, -twice * vz * turn * b},
          {1, 4, -twice * vz * b},
          {2, 4, twice * vr * turn * b},
          {1, 5, -twice * turn * vr},
          {0, 8, -twice * radius},
          {2, 6, twice * radius},
          {3, 3, radius * vz},
          {3, 5, -radius * vr},
          {4, 4, radius * vr * b},
          {5, 3, -radius * vr},
          {5, 5, -radius * vz},
          {6, 4, radius * vz * b},
          {7, 3, -vr * turn},
          {7, 4, vr * b},
          {7, 5, -vz * turn},
          {7, 7, radius * b}};
}

/// `d` is from the source, in the axes of the test, and `turn` takes the source's axes to those.
void write_radiators(const GreenFunction& green, const Vector3& d, const Eigen::Matrix3d& turn,
                     Eigen::Map<Radiators> kernel) {
  const Medium& medium = green.medium();
  const Complex modulus = green.modulus();
  const Radials g = green(d.squaredNorm());
  const Vector3 d_source = turn.transpose() * d;
  kernel.setZero();
  if (green.is_scalar()) {
    kernel(0, 0) = g.s[0] / modulus;
    kernel.block<1, 3>(0, 1) = g.s[1] * d_source.transpose();
    kernel.block<3, 1>(1, 0) = -g.s[1] * d;
    kernel.block<3, 3>(1, 1) = modulus * square(medium.kp) * g.s[0] * turn;
    kernel.block<3, 3>(4, 4) = -modulus * g.s[0] * turn;
    return;
  }
  const Complex inertia = medium.density * square(medium.omega);
  Eigen::Matrix3d crossed;
  crossed << 0, -d.z(), d.y(), d.z(), 0, -d.x(), -d.y(), d.x(), 0;
  kernel.block<3, 3>(0, 0) =
      (g.s[0] / modulus + g.psi[0]) * turn + g.psi[1] * Eigen::Matrix3d(d * d_source.transpose());
  kernel.block<3, 1>(0, 3) = g.p[1] * d;
  kernel.block<1, 3>(3, 0) = -g.p[1] * d_source.transpose();
  kernel.block<3, 3>(0, 4) = kernel.block<3, 3>(4, 0) = -g.s[1] * Eigen::Matrix3d(crossed * turn);
  kernel(3, 3) = inertia * g.p[0];
  kernel.block<3, 3>(4, 4) = inertia * g.s[0] * turn;
  kernel(7, 7) = -modulus * g.s[0];
}

/// On [0, pi], for a singularity at i `pole` and a phase that turns at `rate`. A sinh spreads the peak.
QuadratureRule ring_rule(double pole, double rate, double digits) {
  QuadratureRule rule;
  const double inner = pole > 1 ? 0 : std::min(1.0, 3 / rate);
  if (inner > 0) {
    const double length = std::asinh(inner / pole);
    const QuadratureRule& gauss = gauss_legendre(3 + static_cast<int>(digits * (0.2 + length / 7)));
    for (std::size_t k = 0; k < gauss.nodes.size(); ++k) {
      const double spread = length * (1 + gauss.nodes[k]) / 2;
      rule.nodes.push_back(pole * std::sinh(spread));
      rule.weights.push_back(pole * std::cosh(spread) * length / 2 * gauss.weights[k]);
    }
  }
  const double half = (pi - inner) / 2;
  const double off = std::sinh(std::acosh(Complex(1 + inner / half, std::min(pole, 1e3) / half)).real());
  const QuadratureRule& gauss = gauss_legendre(gauss_count(rate * half, std::min(off, 2.0), digits));
  for (std::size_t k = 0; k < gauss.nodes.size(); ++k) {
    rule.nodes.push_back(inner + half * (1 + gauss.nodes[k]));
    rule.weights.push_back(half * gauss.weights[k]);
  }
  return rule;
}

}  // namespace

void WeakForm::write_revolved(const Point& test, const Point& source, Complex offset, Complex* kernel) const {
  const double source_radius = source.position.real();
  const double mean = std::sqrt(std::max(1e-300, test.position.real() * source_radius));
  const QuadratureRule rule = ring_rule(2 * std::asinh(std::abs(offset) / (2 * mean)),
                                        modes_ + 1 + green_.medium().largest_wavenumber() * mean, digits_);
  const Index count = std::ssize(rule.nodes);
  Matrix values(square(most_radiators), count);
  RealMatrix waves(count, 2 * modes_);
  for (Index k = 0; k < count; ++k) {
    const Complex half = std::polar(1.0, rule.nodes[k] / 2);
    const Complex whole = square(half);
    Eigen::Matrix3d turn;
    turn << whole.real(), -whole.imag(), 0, whole.imag(), whole.real(), 0, 0, 0, 1;
    write_radiators(green_,
                    {offset.real() + 2 * source_radius * square(half.imag()), -source_radius * whole.imag(),
                     offset.imag()},
                    turn, Eigen::Map<Radiators>(&values(0, k)));
    Complex wave = 2 * rule.weights[k];
    for (int mode = 0; mode < modes_; ++mode, wave *= whole)
      waves.row(k).segment<2>(2 * mode) << wave.real(), wave.imag();
  }
  Matrix sums = Matrix::Zero(values.rows(), waves.cols());
  add_over_nodes(values, waves, sums);
  const std::array<bool, most_radiators>& is_odd = green_.is_scalar() ? odd_in_fluid : odd_in_solid;
  const Index channels = of_single_.rows();
  for (int mode = 0; mode < modes_; ++mode) {
    Eigen::Matrix<Complex, most_radiators, 9> from_channels =
        Eigen::Matrix<Complex, most_radiators, 9>::Zero();
    for (const auto& [j, channel, factor] :
         shares_of(green_, source_radius, source.velocity, mode, imaginary_unit)) {
      const Complex odd_factor = imaginary_unit * factor;
      for (int i = 0; i < most_radiators; ++i) {
        const bool is_sine = is_odd[i] != is_odd[j];
        from_channels(i, channel) +=
            sums(i + most_radiators * j, 2 * mode + int{is_sine}) * (is_sine ? odd_factor : factor);
      }
    }
    Eigen::Map<Matrix> entries(kernel + mode * square(channels), channels, channels);
    entries.setZero();
    for (const auto& [i, channel, factor] :
         shares_of(green_, test.position.real(), test.velocity, mode, -imaginary_unit))
      entries.row(channel) += factor * from_channels.row(i).head(channels);
  }
}

}  // namespace elastrata::bodies::boundary
