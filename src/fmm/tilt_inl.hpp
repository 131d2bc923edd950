// Turns real harmonics about the x axis, by another angle in each lane: exchange x and z, spin about z,
// and exchange them back. The exchange is the same for all lanes and three quarters empty.
// Highway includes this once for each instruction set.
#if defined(ELASTRATA_FMM_TILT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ELASTRATA_FMM_TILT_INL
#undef ELASTRATA_FMM_TILT_INL
#else
#define ELASTRATA_FMM_TILT_INL
#endif

#include "fmm/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace elastrata::fmm::HWY_NAMESPACE {

/// The harmonics that are even in x (Odd = 0) or odd in x turn among themselves, and fit in registers.
/// `part` points to the real or imaginary part of the coefficient with m = 0.
template <int Degree, int Odd>
HWY_INLINE void tilt_half(Real* part, const double* exchange, const Value* phases) {
  constexpr int first = (Degree + Odd) % 2;
  Real cosines[Degree + 1];
  Real sines[Degree + 1];
  ELASTRATA_UNROLL
  for (int from = Odd; from <= Degree; ++from) {
    const bool is_cosine = from % 2 == Odd;
    const Real value = part[is_cosine ? 2 * from : -2 * from];
    ELASTRATA_UNROLL
    for (int m = first; m <= Degree; m += 2) {
      Real& total = is_cosine ? cosines[m] : sines[m];
      const Real entry = all(exchange[from * (Degree + 1) + m]);
      total = from < Odd + 2 ? entry * value : hn::MulAdd(entry, value, total);
    }
  }
  ELASTRATA_UNROLL
  for (int m = 2 - first; m <= Degree; m += 2) {
    const Real cosine = cosines[m];
    cosines[m] = hn::MulAdd(phases[m].im, sines[m], phases[m].re * cosine);
    sines[m] = hn::NegMulAdd(phases[m].im, cosine, phases[m].re * sines[m]);
  }
  asm("" : "+r"(exchange));  // Reading the entries again is cheaper than the spills of keeping them.
  ELASTRATA_UNROLL
  for (int to = Odd; to <= Degree; ++to) {
    const bool is_cosine = to % 2 == Odd;
    const int lowest = is_cosine ? first : 2 - first;
    Real total = zero();
    ELASTRATA_UNROLL
    for (int m = lowest; m <= Degree; m += 2) {
      const Real entry = all(exchange[to * (Degree + 1) + m]);
      const Real value = is_cosine ? cosines[m] : sines[m];
      total = m == lowest ? entry * value : hn::MulAdd(entry, value, total);
    }
    part[is_cosine ? 2 * to : -2 * to] = total;
  }
}

template <int Degree>
HWY_NOINLINE void tilt_part(Real* part, const double* exchange, const Value* phases) {
  tilt_half<Degree, 0>(part, exchange, phases);
  asm("" : "+r"(exchange));
  tilt_half<Degree, 1>(part, exchange, phases);
}

/// The exchange at any degree, in blocks of rows. Both pointers are to m = 0.
HWY_INLINE void exchange_axes(int degree, const double* exchange, const Value* from, Value* to) {
  constexpr int rows = 4;
  for (const int sign : {1, -1}) {
    const int lowest = sign > 0 ? 0 : 1;
    for (int start = lowest; start < lowest + 2; ++start) {
      for (int m = start; m <= degree; m += 2 * rows) {
        Value totals[rows] = {nothing(), nothing(), nothing(), nothing()};
        for (int source = lowest + (degree + m) % 2; source <= degree; source += 2) {
          const Value value = from[sign * source];
          const double* entries = exchange + source * (degree + 1) + m;
          ELASTRATA_UNROLL
          for (int row = 0; row < rows; ++row)
            totals[row] = add_product(totals[row], all(entries[2 * row]), value);
        }
        ELASTRATA_UNROLL
        for (int row = 0; row < rows; ++row) {
          if (m + 2 * row <= degree) to[sign * (m + 2 * row)] = totals[row];
        }
      }
    }
  }
}

/// Spins the coefficients of one degree about z, and weights them.
HWY_INLINE void spin_degree(int degree, const Value* phases, Real weight, Value* middle) {
  middle[0] = weight * middle[0];
  for (int m = 1; m <= degree; ++m) {
    const Harmonic turned = spin({middle[m], middle[-m]}, weight * phases[m]);
    middle[m] = turned.cosine;
    middle[-m] = turned.sine;
  }
}

inline constexpr int unrolled_degrees = lanes == 8 ? 20 : lanes == 4 ? 12 : 2;

using TiltPart = void (*)(Real*, const double*, const Value*);
template <int... Index>
HWY_INLINE TiltPart unrolled_tilt(int degree, std::integer_sequence<int, Index...>) {
  static constexpr TiltPart table[] = {tilt_part<Index + 1>...};
  return table[degree - 1];
}

/// In place, for a degree from 1 up. `middle` points to m = 0, and `spare` holds 2 degree + 1 values.
HWY_INLINE void tilt(int degree, const DegreeTables& tables, const Value* phases, Value* middle,
                     Value* spare) {
  const double* exchange = tables.exchange(degree);
  if (degree <= unrolled_degrees) {
    const TiltPart turn = unrolled_tilt(degree, std::make_integer_sequence<int, unrolled_degrees>());
    turn(&middle->re, exchange, phases);
    turn(&middle->im, exchange, phases);
    return;
  }
  exchange_axes(degree, exchange, middle, spare + degree);
  spin_degree(degree, phases, all(1.0), spare + degree);
  exchange_axes(degree, exchange, spare + degree, middle);
}

}  // namespace elastrata::fmm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
