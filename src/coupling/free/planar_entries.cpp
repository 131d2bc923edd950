#include <utility>

#include "coupling/free/pair_entries.hpp"
#include "numerics/blas.hpp"
#include "numerics/hankel_table.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::coupling::free_space {
namespace {

/// A complex number for each speed, held so that one instruction works on both.
struct Both {
  Eigen::Array2d real;
  Eigen::Array2d imag;
  Both operator*(const Both& other) const {
    return {real * other.real - imag * other.imag, real * other.imag + imag * other.real};
  }
  Both operator*(Complex factor) const {
    return {real * factor.real() - imag * factor.imag(), real * factor.imag() + imag * factor.real()};
  }
  Both operator*(double factor) const { return {real * factor, imag * factor}; }
  Both operator+(const Both& other) const { return {real + other.real, imag + other.imag}; }
  std::complex<float> sum() const { return to_single(Complex(real.sum(), imag.sum())); }
  static Both of(const std::array<Complex, 2>& pair) {
    return {{pair[0].real(), pair[1].real()}, {pair[0].imag(), pair[1].imag()}};
  }
  /// In the room of two complex numbers.
  void store(Complex* place) const {
    Eigen::Array2d::Map(reinterpret_cast<double*>(place)) = real;
    Eigen::Array2d::Map(reinterpret_cast<double*>(place + 1)) = imag;
  }
  static Both load(const Complex* place) {
    return {Eigen::Array2d::Map(reinterpret_cast<const double*>(place)),
            Eigen::Array2d::Map(reinterpret_cast<const double*>(place + 1))};
  }
};

/// Graf's addition theorem (DLMF 10.23.7) gives the translation from mode n to the dual of m as
/// (-1)^n H_(m+n)(k d) exp(i (m + n) theta), along the offset from the target to the source.
class PlanarEntries final : public PairEntries {
 public:
  PlanarEntries(const Medium& medium, int layer, const WaveList& list) : PairEntries(medium, layer, list) {
    double shortest = HUGE_VAL;
    double longest = 0;
    for (const Site& site : sites_) {
      shortest = std::min(shortest, site.radius);
      longest = std::max(longest, 2 * (site.position - sites_.front().position).norm());
    }
    for (int speed = 0; speed < medium.speeds(); ++speed) {
      tables_.emplace_back(medium.wavenumber(speed), shortest, longest);
      inverse_wavenumbers_[speed] = 1.0 / medium.wavenumber(speed);
    }
  }

  void write(std::span<const int> rows, std::span<const int> columns, SingleBlock entries) const override {
    // Small blocks are so many that the heap would cost as much as their entries.
    thread_local std::array<Runs, 2> lists;
    Runs& targets = lists[0];
    Runs& sources = lists[1];
    list_runs(rows, targets);
    list_runs(columns, sources);
    const auto write_columns = [&](Index index) {
      const Run& from = sources.runs[index];
      thread_local std::vector<Complex> scratch;
      for (const Run& to : targets.runs) {
        if (to.position == from.position) {
          entries.block(to.first, from.first, std::ssize(to.waves), std::ssize(from.waves)).setZero();
        } else {
          write_pair(to, from, scratch, entries);
        }
      }
    };
    parallel_for(std::ssize(sources.runs), std::ref(write_columns));
  }

 private:
  /// Stores H_l(k d) exp(i l theta) at middle + 2 l, for |l| <= highest.
  void write_translations(const Vector3& offset, int highest, Complex* middle) const {
    const double distance = offset.norm();
    const double inverse_distance = 1 / distance;
    const Complex turn(offset.x() * inverse_distance, offset.y() * inverse_distance);
    const HankelPair first = tables_.front()(distance);
    const HankelPair last = tables_.size() > 1 ? tables_.back()(distance) : HankelPair{};
    const Both inverse = Both::of(inverse_wavenumbers_);
    Both before = Both::of({first.h0, last.h0});
    Both value = Both::of({first.h1, last.h1});
    before.store(middle);
    Complex phase = turn;
    for (int l = 1; l <= highest; ++l, phase *= turn) {
      (value * phase).store(middle + 2 * l);
      (value * (parity(l) * std::conj(phase))).store(middle - 2 * l);
      const Both grown = value * (inverse * (2 * l * inverse_distance));
      before = std::exchange(value, {grown.real - before.real, grown.imag - before.imag});
    }
  }

  void write_pair(const Run& to, const Run& from, std::vector<Complex>& scratch, SingleBlock& result) const {
    scratch.resize(8 * highest_order_ + 2);
    Complex* const middle = &scratch[4 * highest_order_];
    write_translations(from.position - to.position, to.highest_order + from.highest_order, middle);
    for (Index column = from.first; const EntryWave& source : from.waves) {
      const Both amplitudes = Both::of(source.amplitudes) * parity(source.mode.azimuthal);
      const Complex* const shifted = middle + 2 * source.mode.azimuthal;
      for (std::complex<float>* entry = &result(to.first, column++); const EntryWave& target : to.waves) {
        *entry++ =
            (amplitudes * (Both::of(target.amplitudes) * Both::load(shifted + 2 * target.mode.azimuthal)))
                .sum();
      }
    }
  }

  std::vector<HankelTable> tables_;
  std::array<Complex, 2> inverse_wavenumbers_{};
};

}  // namespace

std::unique_ptr<DirectEntries> make_planar_entries(const Medium& medium, int layer, const WaveList& list) {
  return std::make_unique<PlanarEntries>(medium, layer, list);
}

}  // namespace elastrata::coupling::free_space
