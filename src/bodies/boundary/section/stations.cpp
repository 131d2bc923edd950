#include "bodies/boundary/section/stations.hpp"

#include "bodies/boundary/plane_wave_states.hpp"
#include "bodies/boundary/sheet_integrals.hpp"
#include "numerics/bessel.hpp"

namespace elastrata::bodies::boundary {
namespace {

using State = std::array<Complex, state_size>;

/// A horizontal factor Z(x), its first two derivatives, and m Z / x and its derivative.
struct Horizontal {
  Complex value;
  Complex slope;
  Complex curve;
  Complex swirl{};
  Complex swirl_slope{};
};

class StateFormer {
 public:
  explicit StateFormer(const Medium& medium)
      : mu_(medium.mu),
        bulk_share_(medium.lambda / (medium.lambda + 2.0 * medium.mu)),
        is_antiplane_(medium.space->is_antiplane()) {}

  State state(const Vertical& wave, Complex xi, const Horizontal& z) const {
    if (is_antiplane_)
      return {0, wave.across * z.value,           0, 0, 0, 0, wave.across_shear * z.value,
              0, mu_ * xi * wave.across * z.slope};
    const Complex twice = 2.0 * mu_ * xi;
    const Complex spread = -twice * wave.along * z.value;
    const Complex stretch = twice * (wave.along * z.curve - wave.across * z.swirl_slope);
    const Complex bulk = bulk_share_ * (wave.pressure * z.value + spread);
    return {wave.along * z.slope - wave.across * z.swirl,
            wave.across * z.slope - wave.along * z.swirl,
            wave.up * z.value,
            bulk + stretch,
            bulk + spread - stretch,
            wave.pressure * z.value,
            wave.across_shear * z.slope - wave.along_shear * z.swirl,
            wave.along_shear * z.slope - wave.across_shear * z.swirl,
            twice * (wave.across * (z.curve + z.value / 2.0) - wave.along * z.swirl_slope)};
  }

 private:
  Complex mu_;
  Complex bulk_share_;
  bool is_antiplane_;
};

/// Writes the work of each component of a node, `stride` apart.
void write_works(const Medium& medium, const Piece* piece, Complex normal, const State& state, Complex* works,
                 Index stride) {
  const auto write = [&](Complex work) {
    *works = work;
    works += stride;
  };
  if (piece == nullptr) return void(std::ranges::for_each(state, write));
  const double h = normal.real();
  const double v = normal.imag();
  if (medium.is_fluid()) {
    if (piece->has_single) write(-state[5]);
    if (piece->has_double) write(-(h * state[0] + v * state[2]));
    return;
  }
  const auto write_vector = [&](Complex along, Complex across, Complex up) {
    if (medium.families() > 1) write(along);
    if (medium.families() != 2) write(across);
    if (medium.families() > 1) write(up);
  };
  if (piece->has_single) write_vector(state[0], state[1], state[2]);
  if (piece->has_double)
    write_vector(-(h * state[3] + v * state[7]), -(h * state[8] + v * state[6]),
                 -(h * state[7] + v * state[5]));
}

/// H_n(z) exp(-i z) and J_n(z) exp(i z), above the real axis. Far out, from DLMF 10.17.5.
void write_travelling_parts(Complex z, bool needs_hankel, std::span<Complex> hankel,
                            std::span<Complex> bessel) {
  if (std::abs(z) < std::max(40.0, 2.0 * static_cast<double>(bessel.size()))) {
    const Complex phase = std::exp(imaginary_unit * z);
    bessel_sequence(2, z, bessel);
    for (Complex& value : bessel) value *= phase;
    if (!needs_hankel) return;
    hankel_sequence(2, z, hankel);
    for (Complex& value : hankel) value /= phase;
    return;
  }
  const Complex inverse = 1.0 / z;
  for (const double sense : {1.0, -1.0}) {
    const std::span<Complex> values = sense > 0 ? hankel : bessel;
    for (int n = 0; n < 2; ++n) {
      Complex term = std::sqrt(2 / pi * inverse) * std::polar(1.0, -sense * pi * (2 * n + 1) / 4);
      values[n] = term;
      for (int k = 1; k < 13; ++k)
        values[n] += term *= Complex(0, sense * (4 * n - square(2 * k - 1)) / (8.0 * k)) * inverse;
    }
    for (std::size_t n = 2; n < values.size(); ++n)
      values[n] = 2.0 * static_cast<double>(n - 1) * inverse * values[n - 1] - values[n - 2];
  }
  const Complex round_trip = z.imag() < 200 ? std::exp(2.0 * imaginary_unit * z) : 0;
  for (std::size_t n = 0; n < bessel.size(); ++n) bessel[n] = (bessel[n] + round_trip * hankel[n]) / 2.0;
}

/// The horizontal factors of both kinds at one node, for each harmonic.
class HorizontalFactors {
 public:
  HorizontalFactors(int dimension, int modes)
      : dimension_(dimension), cylinders_{std::vector<Complex>(modes + 2), std::vector<Complex>(modes + 2)} {}

  void set(const Station& station, double offset, Complex xi, bool is_turned) {
    const bool is_lower = is_turned && xi.imag() < 0;
    const Complex rate = (is_lower ? -imaginary_unit : imaginary_unit) * xi;
    const double radius = station.origin.real() + offset;
    if (dimension_ == 3 && !is_turned) return bessel_sequence(2, xi * radius, cylinders_[1]);
    const Complex phase = std::exp(rate * (offset - station.centre));
    if (dimension_ == 2) {
      const Complex sense = is_lower ? -imaginary_unit : imaginary_unit;
      const Complex partner = 1.0 / phase;
      planar_ = {Horizontal{phase, sense * phase, -phase}, Horizontal{partner, -sense * partner, -partner}};
      return;
    }
    write_travelling_parts((is_lower ? std::conj(xi) : xi) * radius, !station.is_axial, cylinders_[0],
                           cylinders_[1]);
    const Complex axial = station.is_axial ? std::exp(-rate * (radius + station.x())) / 2.0 : 0;
    for (std::size_t n = 0; n < cylinders_[0].size(); ++n) {
      const Complex hankel = is_lower ? std::conj(cylinders_[0][n]) : cylinders_[0][n];
      const Complex bessel = is_lower ? std::conj(cylinders_[1][n]) : cylinders_[1][n];
      cylinders_[0][n] = station.is_axial ? axial * bessel : hankel * phase / 2.0;
      cylinders_[1][n] = bessel / phase;
    }
  }

  Horizontal of(int kind, int mode) const {
    if (dimension_ == 2) return planar_[kind];
    const auto z = [&](int shift) {
      return parity(std::min(0, mode + shift)) * cylinders_[kind][std::abs(mode + shift)];
    };
    return {z(0), (z(-1) - z(1)) / 2.0, (z(-2) - 2.0 * z(0) + z(2)) / 4.0, (z(-1) + z(1)) / 2.0,
            (z(-2) - z(2)) / 4.0};
  }

 private:
  int dimension_;
  std::array<std::vector<Complex>, 2> cylinders_;
  std::array<Horizontal, 2> planar_{};
};

}  // namespace

StationWorks works_on_plane_waves(const Station& station, const SideWaves& waves,
                                  std::span<const Complex> wavenumbers, bool is_turned, int modes) {
  const Medium& medium = waves.pairs[0].medium();
  const StateFormer former(medium);
  const int polarisations = medium.families();
  const Index each = station.piece != nullptr ? station.piece->components(polarisations) : state_size;
  const double sense = -upward_sign(waves.side.face);
  const int first_kind = medium.dimension() == 3 && !is_turned ? 1 : 0;
  HorizontalFactors factors(medium.dimension(), modes);
  StationWorks works;
  for (int kind = first_kind; kind < 2; ++kind)
    works[kind].assign(
        modes, Matrix::Zero(polarisations * std::ssize(wavenumbers), each * std::ssize(station.offsets)));
  for (Index node = 0; node < std::ssize(station.offsets); ++node) {
    const Complex offset = station.offsets[node];
    const double depth = sense * ((station.origin.imag() - waves.height) + offset.imag());
    for (Index wave = 0; wave < std::ssize(wavenumbers); ++wave) {
      // Nothing is left of such a wave, and its horizontal factor might overflow.
      constexpr double faded = 120;
      if ((wavenumbers[wave].real() - medium.largest_wavenumber()) * depth > faded) continue;
      const Transfer passage = waves.pairs[wave].propagation(std::max(0.0, depth));
      factors.set(station, offset.real(), wavenumbers[wave], is_turned);
      for (int polarisation = 0; polarisation < polarisations; ++polarisation) {
        const Vertical vertical = vertical_state(waves.pairs[wave], passage, polarisation, sense);
        for (int kind = first_kind; kind < 2; ++kind) {
          for (int mode = 0; mode < modes; ++mode) {
            Matrix& own = works[kind][mode];
            write_works(medium, station.piece, station.piece != nullptr ? station.normals[node] : 0,
                        former.state(vertical, wavenumbers[wave], factors.of(kind, mode)),
                        &own(polarisations * wave + polarisation, each * node), own.rows());
          }
        }
      }
    }
  }
  for (int kind = first_kind; kind < 2 && station.piece != nullptr; ++kind) {
    for (Matrix& own : works[kind]) {
      Matrix sums = Matrix::Zero(own.rows(), station.rows);
      add_over_nodes(own, station.weights, sums);
      own = std::move(sums);
    }
  }
  return works;
}

}  // namespace elastrata::bodies::boundary
