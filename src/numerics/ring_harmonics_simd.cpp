#include "numerics/bessel.hpp"
#include "numerics/ring_harmonics.hpp"
#include "numerics/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/ring_harmonics_simd.cpp"
#include <hwy/foreach_target.h>

#include "numerics/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace elastrata::numerics::HWY_NAMESPACE {

HWY_INLINE Value reciprocal(Value z) { return all(1.0) / (z.re * z.re + z.im * z.im) * conjugate(z); }

// Miller's recurrence as in ring_bessel, from one start for all lanes. False if that does not suit them.
bool recur_together(std::span<const Complex> arguments, Block values, int least_start) {
  constexpr double largest_modulus = 200;
  const Value z = load_values(arguments);
  const Real moduli = hn::Sqrt(z.re * z.re + z.im * z.im);
  const double largest = hn::GetLane(hn::MaxOfLanes(Tag(), moduli));
  const double smallest = hn::GetLane(hn::MinOfLanes(Tag(), moduli));
  if (!(largest < largest_modulus) || smallest < 1e-9 || !hn::AllTrue(Tag(), hn::Abs(z.im) <= all(3.0)))
    return false;
  const auto start = std::max(static_cast<int>(largest + 7 * std::sqrt(largest) + 8.5), least_start);
  // The values grow by less than the product of 1 + 2 n / |z|, and their sum is squared.
  if (start * std::log(1 + (start + 1) / smallest) > 340) return false;
  const Value step = all(2.0) * reciprocal(z);
  const auto column = [&](Index n) { return std::span(&values(0, n), arguments.size()); };
  Value above = nothing();
  Value value = all(Complex(1));
  Value sum = nothing();
  for (int n = start; n > 0; --n) {
    if (n < values.cols()) store_values(value, column(n));
    if (n % 2 == 0) sum += value;
    const Value below = add_product(Value(hn::Neg(above.re), hn::Neg(above.im)), all(1.0 * n) * step, value);
    above = value;
    value = below;
  }
  const Value scale = reciprocal(value + all(2.0) * sum);
  store_values(scale * value, column(0));
  for (Index n = 1; n < values.cols(); ++n)
    store_values(n <= start ? scale * load_values(column(n)) : nothing(), column(n));
  return true;
}

void ring_bessels_kernel(std::span<const Complex> arguments, Block values, bool is_relative) {
  const int least_start = is_relative ? static_cast<int>(values.cols()) + 16 : 0;
  for (Index first = 0; first < values.rows(); first += lanes) {
    const Index count = std::min<Index>(lanes, values.rows() - first);
    if (lanes > 1 &&
        recur_together(arguments.subspan(first, count), values.middleRows(first, count), least_start))
      continue;
    Vector row(values.cols());
    for (Index k = first; k < first + count; ++k) {
      const std::span<Complex> own(row.data(), row.size());
      is_relative ? bessel_sequence(2, arguments[k], own) : ring_bessel(arguments[k], own);
      values.row(k) = row;
    }
  }
}

}  // namespace elastrata::numerics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace elastrata::numerics {

HWY_EXPORT(ring_bessels_kernel);

// NOLINTNEXTLINE(performance-unnecessary-value-param): a Block is a view, and is written through.
void ring_bessels(std::span<const Complex> arguments, Block values, bool is_relative) {
  HWY_DYNAMIC_DISPATCH(ring_bessels_kernel)(arguments, values, is_relative);
}

}  // namespace elastrata::numerics
#endif
