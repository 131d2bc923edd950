// Complex arithmetic on vectors, and the transposes that put one expansion in each lane.
// Highway includes this once for each instruction set.
#if defined(ELASTRATA_FMM_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ELASTRATA_FMM_LANES_INL
#undef ELASTRATA_FMM_LANES_INL
#else
#define ELASTRATA_FMM_LANES_INL
#endif

#include <hwy/highway.h>

#undef ELASTRATA_UNROLL
#define ELASTRATA_UNROLL _Pragma("GCC unroll 32")

HWY_BEFORE_NAMESPACE();
namespace elastrata::fmm::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Real = hn::Vec<Tag>;
inline constexpr int lanes = sizeof(Real) / sizeof(double);

HWY_INLINE Real all(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Real zero() { return hn::Zero(Tag()); }
HWY_INLINE Real load(const double* values) { return hn::Load(Tag(), values); }

/// A complex number in each lane. It is copied by parts, because GCC takes a whole one through the stack.
struct Value {
  Real re;
  Real im;

  Value() = default;
  HWY_INLINE Value(Real real, Real imaginary) : re(real), im(imaginary) {}
  HWY_INLINE Value(const Value& other) : re(other.re), im(other.im) {}
  HWY_INLINE Value& operator=(const Value& other) {
    re = other.re;
    im = other.im;
    return *this;
  }
};

/// Loads once for several uses; left alone, GCC would load again for each.
HWY_INLINE Value held(Value value) {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR
  asm("" : "+v"(value.re.raw), "+v"(value.im.raw));
#endif
  return value;
}
HWY_INLINE Value all(Complex value) { return {all(value.real()), all(value.imag())}; }
HWY_INLINE Value nothing() { return {zero(), zero()}; }
HWY_INLINE Value operator+(Value a, Value b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Value operator*(Real a, Value b) { return {a * b.re, a * b.im}; }
HWY_INLINE Value operator*(Value a, Value b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}
/// sum + a b
HWY_INLINE Value add_product(Value sum, Real a, Value b) {
  return {hn::MulAdd(a, b.re, sum.re), hn::MulAdd(a, b.im, sum.im)};
}
HWY_INLINE Value add_product(Value sum, Value a, Value b) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}
/// sum - a b
HWY_INLINE Value subtract_product(Value sum, Real a, Value b) {
  return {hn::NegMulAdd(a, b.re, sum.re), hn::NegMulAdd(a, b.im, sum.im)};
}
HWY_INLINE Value conjugate(Value a) { return {a.re, hn::Neg(a.im)}; }

/// The coefficients of cos(m angle) and sin(m angle).
struct Harmonic {
  Value cosine;
  Value sine;
};
/// The same function, with the angle counted from a new origin; `phase` is exp(i m origin).
HWY_INLINE Harmonic spin(Value cosine, Value sine, Value phase) {
  const Value c = held(cosine);
  const Value s = held(sine);
  return {add_product(phase.re * c, phase.im, s), subtract_product(phase.re * s, phase.im, c)};
}

/// powers[n] = base^n for n <= order, in two chains that overlap in time.
HWY_INLINE void fill_powers(Value base, int order, Value* powers) {
  const Value squared = base * base;
  Value even = {all(1.0), zero()};
  Value odd = base;
  for (int n = 0; n <= order; n += 2) {
    powers[n] = even;
    powers[n + 1] = odd;
    even = even * squared;
    odd = odd * squared;
  }
}

HWY_INLINE void transpose([[maybe_unused]] Real (&rows)[lanes]) {
#if HWY_TARGET != HWY_SCALAR
  ELASTRATA_UNROLL
  for (int round = 1; round < lanes; round *= 2) {
    Real dealt[lanes];
    ELASTRATA_UNROLL
    for (int i = 0; i < lanes / 2; ++i) {
      dealt[i] = hn::ConcatEven(Tag(), rows[2 * i + 1], rows[2 * i]);
      dealt[i + lanes / 2] = hn::ConcatOdd(Tag(), rows[2 * i + 1], rows[2 * i]);
    }
    ELASTRATA_UNROLL
    for (int i = 0; i < lanes; ++i) rows[i] = dealt[i];
  }
#endif
}

/// Lane i of columns[j] becomes rows[i][j].
template <int Count>
HWY_INLINE void load_columns(const double* const (&rows)[lanes], Real (&columns)[Count]) {
  ELASTRATA_UNROLL
  for (int start = 0; start < Count; start += lanes) {
    Real block[lanes];
    ELASTRATA_UNROLL
    for (int i = 0; i < lanes; ++i) block[i] = load(rows[i] + start);
    transpose(block);
    ELASTRATA_UNROLL
    for (int i = 0; i < lanes; ++i) {
      if (start + i < Count) columns[start + i] = block[i];
    }
  }
}

/// Uninitialised vectors.
template <typename Element>
class Scratch {
 public:
  explicit Scratch(int count)
      : storage_(hwy::AllocateAligned<double>((count + run_alignment) * sizeof(Element) / sizeof(double))) {
    if (!storage_) throw std::bad_alloc();
  }
  HWY_INLINE Element* data() const { return reinterpret_cast<Element*>(storage_.get()); }
  HWY_INLINE Element& operator[](int index) const { return data()[index]; }

 private:
  hwy::AlignedFreeUniquePtr<double[]> storage_;
};

}  // namespace elastrata::fmm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
