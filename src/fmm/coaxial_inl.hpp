// Translation along z, which keeps the azimuthal number m. For scalar waves and z = k distance it is
//   from degree n to l:  (-1)^(l-m) lead_l lead_n G(l, n),
// where G is symmetric: but for a power of i, the mean over the sphere of sin^2m p_l p_n exp(i z cos),
// in the terms of DegreeTables. Rodrigues' formula gives the first row, and the polynomials' recurrence the
// rest:
//   G(l, m) = (l + m)! / (2 l - 1)!! Z_l(z) / z^m,
//   G(l, n + 1) = G(l + 1, n) - step_l G(l - 1, n) + step_n G(l, n - 1).
// Highway includes this once for each instruction set.
#if defined(ELASTRATA_FMM_COAXIAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ELASTRATA_FMM_COAXIAL_INL
#undef ELASTRATA_FMM_COAXIAL_INL
#else
#define ELASTRATA_FMM_COAXIAL_INL
#endif

#include "fmm/radial_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace elastrata::fmm::HWY_NAMESPACE {

/// G for one m after another. Rows belong to the side of lower order, and for a shift up or down to the
/// smaller expansion. Entries carry scale^(row + column) across, and scale^(row - column) otherwise.
template <Shift Kind>
class CoaxialMatrix {
 public:
  CoaxialMatrix(const DegreeTables& tables, int order)
      : tables_(tables),
        functions_(2 * order + 3),
        powers_(2 * order + 3),
        seeds_(2 * order + 3),
        steps_(2 * order + 3),
        entries_((order + 2) * (2 * order + 4)) {}

  HWY_INLINE void assign(const Batch& batch, Radial& radial, int source_order, int target_order) {
    source_in_rows_ = Kind == Shift::across ? source_order < target_order : Kind == Shift::upward;
    last_row_ = source_in_rows_ ? source_order : target_order;
    degrees_ = last_row_ + std::max(source_order, target_order);
    radial.assign<Kind>(batch, degrees_);
    radial_ = &radial;
    if constexpr (Kind == Shift::across) {
      radial.fill_outgoing<3>(batch, degrees_, functions_.data());
      const double* lead = tables_.lead(0);
      for (int l = 1; l <= degrees_; ++l)
        functions_[l] = all(std::sqrt(2.0 * l + 1) / lead[l]) * functions_[l];
    } else {
      radial.fill_regular<3>(batch, degrees_, functions_.data());
      const Value base = radial.inverse_scale * radial.argument;
      powers_[0] = {all(1.0), zero()};
      for (int j = 1; j <= degrees_; ++j) powers_[j] = powers_[j - 1] * (all(1.0 / j) * base);
    }
  }

  /// Call for m = 0, 1, ... in turn.
  HWY_INLINE void fill(int m) {
    const int last = degrees_ - 2 * m;  // Indices count from degree m.
    const int rows = last_row_ - m + 1;
    stride_ = (last + 1) | 1;
    Value* row = entries_.data();
    fill_first_row(m, last, row);
    const double* step = tables_.step(m) + m;
    const Real squared = radial_->scale * radial_->scale;
    Real* steps = steps_.data();
    for (int j = 1; j < last; ++j) steps[j] = Kind == Shift::across ? all(step[j]) * squared : all(step[j]);
    for (int i = 1; i < rows; ++i, row += stride_) {
      const Real back = all(step[i - 1]) * squared;
      const Value* before = i > 1 ? row - stride_ : row;
      Value* next = row + stride_;
      Value left = row[i - 1];
      Value middle = row[i];
      for (int j = i; j <= last - i; ++j) {
        const Value right = row[j + 1];
        const Value ahead = Kind == Shift::across ? right : squared * right;
        next[j] = add_product(subtract_product(ahead, steps[j], left), back, before[j]);
        left = middle;
        middle = right;
      }
    }
    mirror(rows, squared);
  }

  HWY_INLINE const Value* entries() const { return entries_.data(); }
  HWY_INLINE int source_stride() const { return source_in_rows_ ? stride_ : 1; }
  HWY_INLINE int target_stride() const { return source_in_rows_ ? 1 : stride_; }

 private:
  HWY_INLINE void fill_first_row(int m, int last, Value* row) {
    Value* functions = functions_.data() + m;
    if constexpr (Kind == Shift::across) {
      Value* seeds = seeds_.data() + m;
      if (m == 0) {
        for (int j = 0; j <= last; ++j) row[j] = seeds[j] = functions[j];
        return;
      }
      const Value factor = radial_->scale_over_argument;
      Real sum = all(2.0 * m);
      for (int j = 0; j <= last; ++j, sum = sum + all(1.0)) row[j] = seeds[j] = (sum * factor) * seeds[j];
    } else {
      const double* lead = tables_.lead(m) + m;
      for (int j = 0; j <= last; ++j) row[j] = all(1 / square(lead[j])) * (powers_[j] * functions[j]);
    }
  }

  HWY_INLINE void mirror(int rows, Real squared) {
    Value* entries = entries_.data();
    Real factor = all(1.0);
    for (int apart = 1; apart < rows; ++apart) {
      factor = factor * squared;
      Value* diagonal = entries;
      for (int i = apart; i < rows; ++i, diagonal += stride_ + 1) {
        diagonal[apart * stride_] = Kind == Shift::across ? diagonal[apart] : factor * diagonal[apart];
      }
    }
  }

  const DegreeTables& tables_;
  const Radial* radial_ = nullptr;
  bool source_in_rows_ = false;
  int last_row_ = 0;
  int degrees_ = 0;
  int stride_ = 0;
  Scratch<Value> functions_;
  Scratch<Value> powers_;
  Scratch<Value> seeds_;
  Scratch<Real> steps_;
  Scratch<Value> entries_;
};

}  // namespace elastrata::fmm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
