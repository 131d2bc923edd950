#include "particles/planar/force_sums.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "particles/planar/force_sums_simd.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace elastrata::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Lanes = hn::CappedTag<double, TargetBatch::lanes>;
using Pack = hn::Vec<Lanes>;

struct ComplexPack {
  Pack re;
  Pack im;
};

HWY_INLINE Pack spread(double value) { return hn::Set(Lanes(), value); }
HWY_INLINE ComplexPack spread(Complex value) { return {spread(value.real()), spread(value.imag())}; }
HWY_INLINE ComplexPack scaled(Pack factor, ComplexPack z) {
  return {hn::Mul(factor, z.re), hn::Mul(factor, z.im)};
}
HWY_INLINE ComplexPack plus_scaled(ComplexPack sum, Pack factor, ComplexPack z) {
  return {hn::MulAdd(factor, z.re, sum.re), hn::MulAdd(factor, z.im, sum.im)};
}
HWY_INLINE ComplexPack plus_product(ComplexPack sum, ComplexPack a, ComplexPack b) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

// Two neighbouring radial functions.
HWY_INLINE void sum_series(const GreenSeries& series, int terms, int first, Pack fraction, Pack logarithm,
                           ComplexPack& one, ComplexPack& other) {
  const Pack twice = hn::MulSub(spread(4.0), fraction, spread(2.0));
  Pack chebyshev = spread(1.0);
  Pack previous = hn::Mul(spread(0.5), twice);
  ComplexPack one_log = spread(Complex());
  ComplexPack other_log = one = other = one_log;
  for (int n = 0; n < terms; ++n) {
    const Complex* term = series.coefficients.data() + 8 * n + first;
    one = plus_scaled(one, chebyshev, spread(term[0]));
    other = plus_scaled(other, chebyshev, spread(term[1]));
    one_log = plus_scaled(one_log, chebyshev, spread(term[4]));
    other_log = plus_scaled(other_log, chebyshev, spread(term[5]));
    const Pack next = hn::MulSub(twice, chebyshev, previous);
    previous = chebyshev;
    chebyshev = next;
  }
  one = plus_scaled(one, logarithm, one_log);
  other = plus_scaled(other, logarithm, other_log);
}

// Adds one force at offset (x, y), by the formulas of GreenKernel.
template <int Values>
HWY_INLINE void add_force(const GreenSeries& series, int terms, Pack x, Pack y, const Complex* force,
                          ComplexPack* field) {
  const Pack squared = hn::MulAdd(x, x, hn::Mul(y, y));
  const Pack inverse = hn::Div(spread(1.0), squared);
  const Pack fraction = hn::Mul(squared, spread(series.inverse_range_squared));
  const Pack logarithm = hn::Log(Lanes(), fraction);
  const ComplexPack zero = spread(Complex());
  const Pack offset[2] = {x, y};
  const ComplexPack f[2] = {spread(force[0]), spread(force[1])};
  const ComplexPack along = scaled(inverse, plus_scaled(scaled(x, f[0]), y, f[1]));
  ComplexPack a;
  ComplexPack b;
  sum_series(series, terms, 0, fraction, logarithm, a, b);
  const ComplexPack b_along = plus_product(zero, b, along);
  field[0] = plus_scaled(plus_product(field[0], a, f[0]), x, b_along);
  field[1] = plus_scaled(plus_product(field[1], a, f[1]), y, b_along);
  if constexpr (Values == 6) {
    ComplexPack c;
    ComplexPack d;
    sum_series(series, terms, 2, fraction, logarithm, c, d);
    const ComplexPack d_along = plus_product(zero, d, along);
    for (int i = 0; i < 2; ++i) {
      const ComplexPack radial = scaled(inverse, plus_product(scaled(offset[i], d_along), c, f[i]));
      const ComplexPack b_force = scaled(inverse, plus_product(zero, b, f[i]));
      for (int k = 0; k < 2; ++k) {
        field[2 + 2 * k + i] = plus_scaled(field[2 + 2 * k + i], offset[k], radial);
        field[2 + 2 * i + k] = plus_scaled(field[2 + 2 * i + k], offset[k], b_force);
      }
      field[2 + 3 * i] = plus_scaled(field[2 + 3 * i], spread(1.0), b_along);
    }
  }
}

template <int Values>
void add_forces(const GreenSeries& series, int terms, const PointForces& forces, TargetBatch& targets) {
  const Lanes lanes;
  const Index stride = targets.positions.rows();
  for (Index first = 0; first < targets.count; first += static_cast<Index>(hn::Lanes(lanes))) {
    const Pack target_x = hn::LoadU(lanes, targets.positions.data() + first);
    const Pack target_y = hn::LoadU(lanes, targets.positions.data() + stride + first);
    Pack room = spread(1.0);
    for (int j = 0; j < forces.count; ++j) {
      const Pack x = hn::Sub(target_x, spread(forces.positions[j].real()));
      const Pack y = hn::Sub(target_y, spread(forces.positions[j].imag()));
      room = hn::Min(room, hn::MulAdd(x, x, hn::MulSub(y, y, spread(forces.clearances[j]))));
    }
    const auto near = hn::Le(room, hn::Zero(lanes));
    hn::StoreU(hn::IfThenElseZero(near, spread(1.0)), lanes, targets.too_near.data() + first);
    if (hn::AllTrue(lanes, near)) continue;
    ComplexPack field[Values];
    for (ComplexPack& value : field) value = spread(Complex());
    for (int j = 0; j < forces.count; ++j)
      add_force<Values>(series, terms, hn::Sub(target_x, spread(forces.positions[j].real())),
                        hn::Sub(target_y, spread(forces.positions[j].imag())), forces.forces + 2 * j, field);
    for (int part = 0; part < 2 * Values; ++part) {
      double* total = targets.field.data() + part * stride + first;
      const Pack sum = part % 2 == 0 ? field[part / 2].re : field[part / 2].im;
      hn::StoreU(hn::Add(hn::LoadU(lanes, total), hn::IfThenZeroElse(near, sum)), lanes, total);
    }
  }
}

}  // namespace

void add_point_forces_here(const GreenSeries& series, int terms, const PointForces& forces,
                           TargetBatch& targets) {
  (targets.field.cols() == 4 ? add_forces<2> : add_forces<6>)(series, terms, forces, targets);
}

}  // namespace elastrata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace elastrata {

HWY_EXPORT(add_point_forces_here);

void add_point_forces(const GreenSeries& series, int terms, const PointForces& forces, TargetBatch& targets) {
  HWY_DYNAMIC_DISPATCH(add_point_forces_here)(series, terms, forces, targets);
}

}  // namespace elastrata
#endif
