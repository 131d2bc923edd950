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

HWY_INLINE std::complex<float> sum_over_nodes(const SitePair& pair, const StripAmplitudes* received,
                                              const StripAmplitudes* sent, const Strip* radial) {
  SingleValue sum = no_value();
  for (int face = 0; face < 2; ++face, received += pair.strips, sent += pair.strips) {
    for (int strip = 0; strip < pair.lengths[face]; ++strip) {
      for (int lane = 0; lane < nodes_per_strip; lane += single_lanes) {
        SingleValue work = no_value();
        ELASTRATA_UNROLL for (int part = 0; part < 3; ++part)
            work.add_product(read(received[strip][part], lane), read(sent[strip][part], lane));
        sum.add_product(work, read(radial[strip], lane));
      }
    }
  }
  return {hn::GetLane(hn::SumOfLanes(SingleTag(), sum.re)), hn::GetLane(hn::SumOfLanes(SingleTag(), sum.im))};
}

// The azimuths of two waves add up to j, and the pair's factor is i^|j| turn^j times the radial function.
void pair_kernel(const SitePair& pair, Strip* room, std::complex<float>* entries,
                 std::array<Index, 2> steps) {
  using Number = std::complex<float>;
  std::array<float, 2 * most_radial_orders> storage;
  auto* const powers = reinterpret_cast<Number*>(storage.data());
  powers[0] = 1;
  for (int order = 1; order < pair.radial_orders; ++order)
    powers[order] = powers[order - 1] * Number(-pair.turn.imag(), pair.turn.real());
  std::uint64_t interpolated = 0;
  const StripAmplitudes* sent = pair.source.amplitudes;
  for (const int from : pair.source.azimuths) {
    const StripAmplitudes* received = pair.target.amplitudes;
    for (Number* entry = entries; const int to : pair.target.azimuths) {
      const int order = std::abs(from + to);
      Strip* const radial = room + Index{order} * pair.strips;
      if ((interpolated >> order & 1U) == 0) interpolate_radial(pair, order, radial);
      interpolated |= std::uint64_t{1} << order;
      const Number factor =
          from + to < 0 ? static_cast<float>(parity(order)) * std::conj(powers[order]) : powers[order];
      *entry += factor * sum_over_nodes(pair, received, sent, radial);
      entry += steps[0];
      received += 2 * pair.strips;
    }
    entries += steps[1];
    sent += 2 * pair.strips;
  }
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
