#include "coupling/free/kernels/spatial_entry_kernel.hpp"
#include "numerics/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coupling/free/kernels/spatial_entry_simd.cpp"
#include <hwy/foreach_target.h>
// The two that follow are included once for each instruction set.
#include <hwy/contrib/math/math-inl.h>

#include "numerics/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace elastrata::coupling::free_space::HWY_NAMESPACE {

using namespace numerics::HWY_NAMESPACE;

/// The scalar outgoing waves from one site to some targets, times the targets' amplitudes.
class OffsetWaves {
 public:
  explicit OffsetWaves(const ModeTranslations& translations)
      : translations_(translations),
        degrees_(2 * translations.highest_order + 1),
        radial_(2 * degrees_),
        sectoral_(degrees_),
        legendre_(degrees_) {}

  HWY_INLINE void reach(const WaveBundle& targets, int lane, const Vector3& site, int degree,
                        std::array<bool, 2> speeds) {
    std::array<Real, 3> offset;
    for (int axis = 0; axis < 3; ++axis)
      offset[axis] = load_unaligned(&targets.position[axis][lane]) - all(site[axis]);
    const Real squared = offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2];
    const Real distance = hn::Sqrt(squared);
    // That leaves zeros within one site.
    const Real inverse = hn::IfThenElseZero(squared > zero(), all(1.0) / distance);
    cosine_ = offset[2] * inverse;
    sectoral_[0] = all(Complex(0.5 * std::numbers::inv_sqrtpi));
    for (int m = 1; m <= degree; ++m)
      sectoral_[m] =
          (all(steps_[harmonic_index(m, m)].lead) * inverse) * Value(offset[0], offset[1]) * sectoral_[m - 1];
    for (int speed = 0; speed < 2; ++speed) {
      const Value amplitude(load_unaligned(&targets.amplitudes[speed][0][lane]),
                            load_unaligned(&targets.amplitudes[speed][1][lane]));
      if (speeds[speed]) write_radial(speed, amplitude, distance, inverse, degree);
    }
  }

  HWY_INLINE Value entry(const WaveBundle& target, const EntryWave& source) {
    constexpr int toroidal = 1;  // The family M, which has no part of P.
    const int m = target.mode.azimuthal + source.mode.azimuthal;
    const int highest = target.mode.order + source.mode.order;
    const int lowest = std::max(std::abs(m), std::abs(target.mode.order - source.mode.order));
    write_legendre(std::abs(m), highest);
    const Index pair = Index{mode_index(3, source.mode)} * mode_count(3, translations_.highest_order) +
                       mode_index(3, target.mode);
    Value sum = nothing();
    for (int speed = 0; speed < 2; ++speed) {
      const int without = speed == 0 ? toroidal : 0;
      if (source.family == without || target.family == without) continue;
      const bool is_crossed = speed == 1 && source.family != target.family;
      const Complex* const weights = &translations_.weights(0, path_count * pair + speed + int{is_crossed});
      Value part = nothing();
      for (int degree = highest - int{is_crossed}; degree >= lowest; degree -= 2)
        part =
            add_product(part, legendre_[degree] * all(weights[degree]), radial_[speed * degrees_ + degree]);
      sum = add_product(sum, all(source.amplitudes[speed]), part);
    }
    return sum * (m >= 0 ? sectoral_[m] : all(parity(m)) * conjugate(sectoral_[-m]));
  }

 private:
  HWY_INLINE void write_radial(int speed, Value amplitude, Real distance, Real inverse_distance, int degree) {
    const Complex wavenumber = translations_.wavenumbers[speed];
    const Real angle = all(wavenumber.real()) * distance;
    Value wave(hn::Sin(Tag(), angle), hn::Neg(hn::Cos(Tag(), angle)));
    if (wavenumber.imag() != 0)
      wave = hn::Exp(Tag(), hn::Max(all(-wavenumber.imag()) * distance, all(-300.0))) * wave;
    const Value inverse = inverse_distance * all(std::conj(wavenumber) / std::norm(wavenumber));
    Value* const values = &radial_[speed * degrees_];
    values[0] = amplitude * wave * inverse;
    values[1] = values[0] * Value(inverse.re, inverse.im - all(1.0));
    for (int n = 1; n < degree; ++n) values[n + 1] = (all(2.0 * n + 1) * inverse) * values[n] - values[n - 1];
  }

  /// The harmonics of one azimuthal number, over the sectoral one.
  HWY_INLINE void write_legendre(int m, int degree) {
    Real before = zero();
    Real value = legendre_[m] = all(1.0);
    for (int n = m + 1; n <= degree; ++n) {
      const auto [lead, trail] = steps_[harmonic_index(n, m)];
      legendre_[n] = all(lead) * hn::NegMulAdd(all(trail), before, cosine_ * value);
      before = value;
      value = legendre_[n];
    }
  }

  const ModeTranslations& translations_;
  const DegreeStep* steps_ = translations_.steps.data();
  int degrees_;
  Scratch<Value> radial_;
  Scratch<Value> sectoral_;
  Scratch<Real> legendre_;
  Real cosine_;
};

HWY_INLINE void store_single(Real value, float* values) {
  const hn::Rebind<float, Tag> tag;
  hn::StoreU(hn::DemoteTo(tag, hn::IfThenElseZero(hn::Abs(value) > all(1e-12), value)), tag, values);
}

void spatial_entries_kernel(const ModeTranslations& translations, std::span<const WaveBundle> bundles,
                            const Vector3& site, std::span<const EntryWave> sources,
                            std::complex<float>* entries, Index step) {
  OffsetWaves waves(translations);
  int order = 0;
  std::array<bool, 2> speeds{};
  for (const EntryWave& source : sources) {
    order = std::max(order, source.mode.order);
    speeds = {speeds[0] || source.family != 1, speeds[1] || source.family != 0};
  }
  for (const WaveBundle& targets : bundles) {
    for (int lane = 0; lane < targets.count; lane += lanes) {
      waves.reach(targets, lane, site, order + targets.mode.order,
                  {speeds[0] && targets.family != 1, speeds[1] && targets.family != 0});
      for (std::complex<float>* column = entries; const EntryWave& source : sources) {
        const Value value = waves.entry(targets, source);
        std::array<std::array<float, lanes>, 2> parts;
        store_single(value.re, parts[0].data());
        store_single(value.im, parts[1].data());
        ELASTRATA_UNROLL for (int k = 0; k < lanes; ++k)
            column[targets.places[lane + k]] = {parts[0][k], parts[1][k]};
        column += step;
      }
    }
  }
}

}  // namespace elastrata::coupling::free_space::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace elastrata::coupling::free_space {

HWY_EXPORT(spatial_entries_kernel);

void write_spatial_entries(const ModeTranslations& translations, std::span<const WaveBundle> targets,
                           const Vector3& site, std::span<const EntryWave> sources,
                           std::complex<float>* entries, Index step) {
  HWY_DYNAMIC_DISPATCH(spatial_entries_kernel)(translations, targets, site, sources, entries, step);
}

}  // namespace elastrata::coupling::free_space
#endif
