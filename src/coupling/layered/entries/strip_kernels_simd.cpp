#include <cstdint>

#include "coupling/layered/entries/strip_kernels.hpp"
#include "numerics/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coupling/layered/entries/strip_kernels_simd.cpp"
#include <hwy/foreach_target.h>

#include "numerics/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace elastrata::coupling::layered::HWY_NAMESPACE {

using namespace numerics::HWY_NAMESPACE;
using SingleTag = hn::ScalableTag<float>;
using Singles = hn::Vec<SingleTag>;
constexpr int single_lanes = sizeof(Singles) / sizeof(float);

HWY_INLINE Value at_node(const Complex* column, Index node) { return load_values({column + node, lanes}); }

HWY_INLINE std::array<Value, 3> plane_waves(const FaceWave& wave, Index node) {
  const Value shear = all(wave.parts[1]) * at_node(wave.travel[1], node);
  return {all(wave.parts[0]) * at_node(wave.travel[0], node) * at_node(wave.factors[0], node),
          shear * at_node(wave.factors[1], node), shear * at_node(wave.factors[2], node)};
}

/// It drops what could only become a slow subnormal number.
template <bool Adds>
HWY_INLINE void keep(Value value, Strip& strip, int lane) {
  const hn::Rebind<float, Tag> tag;
  for (const auto& [part, place] :
       {std::pair{&value.re, &strip.real[lane]}, {&value.im, &strip.imaginary[lane]}}) {
    const auto rounded = hn::DemoteTo(tag, hn::IfThenElseZero(hn::Abs(*part) > all(1e-14), *part));
    hn::Store(Adds ? rounded + hn::Load(tag, place) : rounded, tag, place);
  }
}

void reception_kernel(const FaceWave& wave, std::span<StripAmplitudes> amplitudes) {
  for (Index node = 0; StripAmplitudes & strips : amplitudes) {
    for (int lane = 0; lane < nodes_per_strip; lane += lanes, node += lanes) {
      const auto [pressure, vertical, horizontal] = plane_waves(wave, node);
      keep<false>(pressure, strips[0], lane);
      keep<false>(vertical - pressure, strips[1], lane);
      keep<false>(horizontal, strips[2], lane);
    }
  }
}

void departure_kernel(const FaceWave& wave, const Complex* transfers, std::span<StripAmplitudes> amplitudes) {
  const Index nodes = nodes_per_strip * std::ssize(amplitudes);
  for (Index node = 0; StripAmplitudes & strips : amplitudes) {
    for (int lane = 0; lane < nodes_per_strip; lane += lanes, node += lanes) {
      const auto [pressure, vertical, horizontal] = plane_waves(wave, node);
      const Value sum = pressure + vertical;
      for (int row = 0; row < 2; ++row) {
        keep<true>(add_product(at_node(transfers, 2 * row * nodes + node) * sum,
                               at_node(transfers, (2 * row + 1) * nodes + node), vertical),
                   strips[row], lane);
      }
      keep<true>(at_node(transfers, 4 * nodes + node) * horizontal, strips[2], lane);
    }
  }
}

struct SingleValue {
  Singles re;
  Singles im;

  HWY_INLINE void add_product(const SingleValue& a, const SingleValue& b) {
    re = hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, re));
    im = hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, im));
  }
};

HWY_INLINE SingleValue no_value() { return {hn::Zero(SingleTag()), hn::Zero(SingleTag())}; }

/// As for a Value.
HWY_INLINE SingleValue held(SingleValue value) {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR
  asm("" : "+v"(value.re.raw), "+v"(value.im.raw));
#endif
  return value;
}

HWY_INLINE SingleValue read(const Strip& strip, int lane) {
  return {hn::Load(SingleTag(), &strip.real[lane]), hn::Load(SingleTag(), &strip.imaginary[lane])};
}

HWY_INLINE void interpolate_radial(const SitePair& pair, int order, Strip* strips) {
  const Index step = Index{pair.radial_orders} * pair.strips;
  const Strip* const first = pair.radial + Index{order} * pair.strips;
  for (int strip = 0; strip < std::max(pair.lengths[0], pair.lengths[1]); ++strip) {
    for (int lane = 0; lane < nodes_per_strip; lane += single_lanes) {
      SingleValue sum = no_value();
      ELASTRATA_UNROLL for (int point = 0; point < 4; ++point) {
        const SingleValue value = read(first[point * step + strip], lane);
        sum.re = hn::MulAdd(hn::Set(SingleTag(), pair.shares[point]), value.re, sum.re);
        sum.im = hn::MulAdd(hn::Set(SingleTag(), pair.shares[point]), value.im, sum.im);
      }
      hn::Store(sum.re, SingleTag(), &strips[strip].real[lane]);
      hn::Store(sum.im, SingleTag(), &strips[strip].imaginary[lane]);
    }
  }
}

/// For one wave of the target and a few of the source, which share the reading of it.
template <int Count>
HWY_INLINE std::array<std::complex<float>, Count> sum_over_nodes(
    const SitePair& pair, const StripAmplitudes* received, const StripAmplitudes* sent,
    const std::array<const Strip*, Count>& radial) {
  std::array<SingleValue, Count> sums;
  ELASTRATA_UNROLL for (int wave = 0; wave < Count; ++wave) sums[wave] = no_value();
  for (int strip = 0; strip < std::max(pair.lengths[0], pair.lengths[1]); ++strip) {
    for (int lane = 0; lane < nodes_per_strip; lane += single_lanes) {
      std::array<SingleValue, Count> works;
      ELASTRATA_UNROLL for (int wave = 0; wave < Count; ++wave) works[wave] = no_value();
      ELASTRATA_UNROLL for (int face = 0; face < 2; ++face) {
        if (strip >= pair.lengths[face]) continue;
        ELASTRATA_UNROLL for (int part = 0; part < 3; ++part) {
          const SingleValue own = held(read(received[face * pair.strips + strip][part], lane));
          ELASTRATA_UNROLL for (int wave = 0; wave < Count; ++wave) works[wave].add_product(
              own, held(read(sent[(2 * wave + face) * pair.strips + strip][part], lane)));
        }
      }
      ELASTRATA_UNROLL for (int wave = 0; wave < Count; ++wave) sums[wave].add_product(
          works[wave], read(radial[wave][strip], lane));
    }
  }
  std::array<std::complex<float>, Count> totals;
  ELASTRATA_UNROLL for (int wave = 0; wave < Count; ++wave)
      totals[wave] = {hn::GetLane(hn::SumOfLanes(SingleTag(), sums[wave].re)),
                      hn::GetLane(hn::SumOfLanes(SingleTag(), sums[wave].im))};
  return totals;
}

// The azimuths of two waves add up to j, and the pair's factor is i^|j| turn^j times the radial function.
void pair_kernel(const SitePair& pair, Strip* room, std::complex<float>* entries,
                 std::array<Index, 2> steps) {
  using Number = std::complex<float>;
  std::array<float, 4 * most_radial_orders> storage;
  Number* const factors = reinterpret_cast<Number*>(storage.data()) + most_radial_orders;
  std::uint64_t interpolated = 0;
  int highest = 0;
  factors[0] = 1;
  const auto radial_for = [&](int azimuth) HWY_ATTR {
    const int order = std::abs(azimuth);
    Strip* const radial = room + Index{order} * pair.strips;
    if ((interpolated >> order & 1U) != 0) return radial;
    interpolated |= std::uint64_t{1} << order;
    interpolate_radial(pair, order, radial);
    for (; highest < order; ++highest) {
      factors[highest + 1] = factors[highest] * Number(-pair.turn.imag(), pair.turn.real());
      factors[-highest - 1] = factors[-highest] * Number(pair.turn.imag(), pair.turn.real());
    }
    return radial;
  };
  const auto add_waves = [&]<int Count>(Index first) HWY_ATTR {
    for (Index row = 0; row < std::ssize(pair.target.azimuths); ++row) {
      const auto azimuth = [&](int wave) {
        return pair.target.azimuths[row] + pair.source.azimuths[first + wave];
      };
      std::array<const Strip*, Count> radial;
      for (int wave = 0; wave < Count; ++wave) radial[wave] = radial_for(azimuth(wave));
      const auto totals = sum_over_nodes<Count>(pair, pair.target.amplitudes + 2 * row * pair.strips,
                                                pair.source.amplitudes + 2 * first * pair.strips, radial);
      for (int wave = 0; wave < Count; ++wave)
        entries[row * steps[0] + (first + wave) * steps[1]] += factors[azimuth(wave)] * totals[wave];
    }
  };
  Index first = 0;
  for (; first + 3 <= std::ssize(pair.source.azimuths); first += 3) add_waves.template operator()<3>(first);
  if (first + 2 == std::ssize(pair.source.azimuths)) add_waves.template operator()<2>(first);
  if (first + 1 == std::ssize(pair.source.azimuths)) add_waves.template operator()<1>(first);
}

void levels_kernel(std::span<const StripAmplitudes> amplitudes, float* levels) {
  for (const StripAmplitudes& strips : amplitudes) {
    Singles largest = hn::Set(SingleTag(), *levels);
    for (const Strip& strip : strips) {
      for (int lane = 0; lane < nodes_per_strip; lane += single_lanes) {
        const SingleValue value = read(strip, lane);
        largest = hn::Max(largest, hn::Max(hn::Abs(value.re), hn::Abs(value.im)));
      }
    }
    *levels++ = hn::GetLane(hn::MaxOfLanes(SingleTag(), largest));
  }
}

}  // namespace elastrata::coupling::layered::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace elastrata::coupling::layered {

HWY_EXPORT(reception_kernel);
HWY_EXPORT(departure_kernel);
HWY_EXPORT(levels_kernel);
HWY_EXPORT(pair_kernel);

void write_reception(const FaceWave& wave, std::span<StripAmplitudes> amplitudes) {
  HWY_DYNAMIC_DISPATCH(reception_kernel)(wave, amplitudes);
}

void add_departure(const FaceWave& wave, const Complex* transfers, std::span<StripAmplitudes> amplitudes) {
  HWY_DYNAMIC_DISPATCH(departure_kernel)(wave, transfers, amplitudes);
}

void raise_levels(std::span<const StripAmplitudes> amplitudes, float* levels) {
  HWY_DYNAMIC_DISPATCH(levels_kernel)(amplitudes, levels);
}

void add_pair_entries(const SitePair& pair, Strip* room, std::complex<float>* entries,
                      std::array<Index, 2> steps) {
  HWY_DYNAMIC_DISPATCH(pair_kernel)(pair, room, entries, steps);
}

}  // namespace elastrata::coupling::layered
#endif
