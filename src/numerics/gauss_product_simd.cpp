#include <cstdint>
#include <type_traits>

#include "numerics/gauss_product.hpp"
#include "numerics/parallel.hpp"
#include "numerics/simd_targets.hpp"
#include "numerics/work_scope.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/gauss_product_simd.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>

#include "numerics/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace elastrata::numerics::HWY_NAMESPACE {

#if HWY_TARGET != HWY_AVX2 && HWY_TARGET != HWY_AVX3
bool gauss_kernel(const TiledProduct<float>& /*product*/, Part /*part*/, Precision /*precision*/) {
  return false;
}
#else
/// One pass over some of the inner indices. A lane is a float, or two 16-bit integers of neighbouring
/// indices.
template <typename Lane>
class GaussPass {
 public:
  static void add(const TiledProduct<float>& product, Part part) {
    const Index passes = (product.inner + per_lane * most_steps - 1) / (per_lane * most_steps);
    for (Index pass = 0; pass < passes; ++pass) {
      const Index first = product.inner * pass / passes;
      GaussPass(product, part, first, product.inner * (pass + 1) / passes - first).add_bands();
    }
  }

 private:
  using Number = std::complex<float>;
  using LaneTag = hn::ScalableTag<Lane>;
  using HalfTag = hn::Repartition<std::int16_t, LaneTag>;
  using SingleTag = hn::ScalableTag<float>;
  using Lanes = hn::Vec<LaneTag>;
  using Singles = hn::Vec<SingleTag>;
  static constexpr bool is_rough = std::is_integral_v<Lane>;
  static constexpr Index per_lane = is_rough ? 2 : 1;
  static constexpr Index most_steps = 192;
  static constexpr Index planes = 3;
  static constexpr Index width = sizeof(Lanes) / sizeof(Lane);
  static constexpr Index tile_vectors = HWY_TARGET == HWY_AVX3 ? 3 : 2;
  static constexpr Index tile_rows = tile_vectors * width;
  static constexpr Index tile_columns = HWY_TARGET == HWY_AVX3 ? 8 : 6;
  static constexpr Index group_columns = 24;
  /// A band stays in the second cache.
  static constexpr Index band_rows = HWY_TARGET == HWY_AVX3 ? 192 : 144;
  static constexpr Index pitch = most_steps + 8;
  using Sums = std::array<std::array<Lane, tile_rows>, tile_columns>;

  GaussPass(const TiledProduct<float>& product, Part part, Index first, Index inner)
      : product_(product),
        part_(part),
        first_(first),
        inner_(inner),
        steps_((inner + per_lane - 1) / per_lane),
        right_(planes * pitch, (product.columns + group_columns - 1) / group_columns * group_columns),
        right_scales_(right_.cols()) {
    parallel_for(
        right_.cols() / group_columns, [&](Index group) { round_columns(group * group_columns); }, 8);
  }

  void add_bands() const {
    const Index bands = (product_.rows + band_rows - 1) / band_rows;
    // The longest come first.
    parallel_for(bands,
                 [&](Index band) { add_band((part_ == Part::lower ? bands - 1 - band : band) * band_rows); });
  }

  struct Parts {
    Singles real;
    Singles imaginary;
  };

  /// Of some numbers in each lane.
  struct Sizes {
    Singles squares;
    Singles largest;

    HWY_INLINE void include(const Parts& parts) {
      squares = hn::MulAdd(parts.real, parts.real, hn::MulAdd(parts.imaginary, parts.imaginary, squares));
      largest = hn::Max(largest, hn::Abs(parts.real) + hn::Abs(parts.imaginary));
    }
    /// With this unit they fit in 16 bits, and their products with others in 32. The three real products may
    /// overflow, but not their differences.
    HWY_INLINE Singles unit() const {
      const auto all = [](float value) HWY_ATTR { return hn::Set(SingleTag(), value); };
      if (!is_rough) return all(1);
      return hn::Max(hn::Max(hn::Sqrt(squares) / all(46000), largest / all(32700)), all(1e-18F));
    }
  };

  static HWY_INLINE Parts read(const Number* numbers) {
    Parts parts;
    hn::LoadInterleaved2(SingleTag(), reinterpret_cast<const float*>(numbers), parts.real, parts.imaginary);
    return parts;
  }

  static HWY_INLINE Lanes to_lanes(Singles values) {
    if constexpr (is_rough) {
      return hn::NearestInt(values);
    } else {
      return values;
    }
  }

  static HWY_INLINE Singles to_singles(Lanes values) {
    if constexpr (is_rough) {
      return hn::ConvertTo(SingleTag(), values);
    } else {
      return values;
    }
  }

  static HWY_INLINE std::array<Lanes, planes> rounded(const Number* numbers, Singles gain,
                                                      bool is_conjugated) {
    const Parts parts = read(numbers);
    const Lanes real = to_lanes(parts.real * gain);
    const Lanes imaginary = to_lanes(parts.imaginary * (is_conjugated ? hn::Neg(gain) : gain));
    return {real, imaginary, real + imaginary};
  }

  /// Fills the target's top left corner with so many rows and columns, and the rest with zeros.
  static void copy(const Strided<float>& from, Index top, Index left, Index rows, Index columns,
                   SingleMatrix& to) {
    const Number* const data = from.data + top * from.row_step + left * from.column_step;
    using View = Eigen::Map<const SingleMatrix, 0, Eigen::OuterStride<> >;
    if (from.row_step == 1) {
      to.topLeftCorner(rows, columns) = View(data, rows, columns, Eigen::OuterStride<>(from.column_step));
    } else {
      to.topLeftCorner(rows, columns) =
          View(data, columns, rows, Eigen::OuterStride<>(from.row_step)).transpose();
    }
    to.bottomRows(to.rows() - rows).setZero();
    to.rightCols(to.cols() - columns).setZero();
  }

  void round_columns(Index left) {
    SingleMatrix values((inner_ + width - 1) / width * width, group_columns);
    copy(product_.right, first_, left, inner_, std::min(group_columns, product_.columns - left), values);
    for (Index column = 0; column < group_columns; ++column) {
      Sizes sizes{hn::Zero(SingleTag()), hn::Zero(SingleTag())};
      for (Index k = 0; k < values.rows(); k += width) sizes.include(read(&values(k, column)));
      const Singles unit =
          Sizes{hn::SumOfLanes(SingleTag(), sizes.squares), hn::MaxOfLanes(SingleTag(), sizes.largest)}
              .unit();
      right_scales_[left + column] = product_.alpha.real() * hn::GetLane(unit);
      const Singles gain = hn::Set(SingleTag(), 1) / unit;
      for (Index k = 0; k < values.rows(); k += width) {
        const auto own = rounded(&values(k, column), gain, product_.right.is_conjugated);
        ELASTRATA_UNROLL for (Index plane = 0; plane < planes; ++plane) {
          Lane* const place = &right_(plane * pitch + k / per_lane, left + column);
          if constexpr (is_rough) {
            const hn::Rebind<std::int16_t, LaneTag> narrow;
            hn::StoreU(hn::DemoteTo(narrow, own[plane]), narrow, reinterpret_cast<std::int16_t*>(place));
          } else {
            hn::StoreU(own[plane], LaneTag(), place);
          }
        }
      }
    }
  }

  /// The tile is by plane, step and row, the last fastest.
  void round_rows(const SingleMatrix& values, Lane* tile, float* scales) const {
    for (Index row = 0; row < tile_rows; row += width) {
      Sizes sizes{hn::Zero(SingleTag()), hn::Zero(SingleTag())};
      for (Index k = 0; k < inner_; ++k) sizes.include(read(&values(row, k)));
      hn::StoreU(sizes.unit(), SingleTag(), scales + row);
      const Singles gain = hn::Set(SingleTag(), 1) / sizes.unit();
      for (Index step = 0; step < steps_; ++step) {
        auto own = rounded(&values(row, per_lane * step), gain, product_.left.is_conjugated);
        if constexpr (is_rough) {
          const auto next = rounded(&values(row, 2 * step + 1), gain, product_.left.is_conjugated);
          ELASTRATA_UNROLL for (Index plane = 0; plane < planes; ++plane) own[plane] =
              hn::ShiftLeft<16>(next[plane]) | (own[plane] & hn::Set(LaneTag(), 0xFFFF));
        }
        ELASTRATA_UNROLL for (Index plane = 0; plane < planes; ++plane)
            hn::Store(own[plane], LaneTag(), tile + (plane * steps_ + step) * tile_rows + row);
      }
    }
  }

  void add_band(Index top) const {
    checkpoint();
    thread_local const Scratch<double> room(band_rows * planes * most_steps / 2);
    const Index rows = std::min(band_rows, product_.rows - top);
    const auto tile_at = [&](Index row) {
      return reinterpret_cast<Lane*>(room.data()) + row * planes * steps_;
    };
    std::array<float, band_rows> scales;
    SingleMatrix values(tile_rows, per_lane * steps_);
    for (Index row = 0; row < rows; row += tile_rows) {
      copy(product_.left, top + row, first_, std::min(tile_rows, rows - row), inner_, values);
      round_rows(values, tile_at(row), &scales[row]);
    }
    const Index end = part_ == Part::lower ? top + rows : product_.columns;
    for (Index left = part_ == Part::upper ? top : 0; left < end; left += tile_columns) {
      for (Index row = 0; row < rows; row += tile_rows) {
        if (part_ == Part::lower && top + row + tile_rows <= left) continue;
        if (part_ == Part::upper && top + row >= left + tile_columns) break;
        add_tile(tile_at(row), &scales[row], top + row, left);
      }
    }
  }

  HWY_INLINE void add_tile(const Lane* tile, const float* scales, Index top, Index left) const {
    const Index columns = std::min(tile_columns, product_.columns - left);
    const auto result = [&](Index j) { return product_.result + top + (left + j) * product_.result_step; };
    for (Index j = 0; j < columns; ++j) {
      for (Index i = 0; i <= tile_rows; i += 8) hwy::Prefetch(result(j) + i);
    }
    std::array<Sums, planes> sums;
    for (Index plane = 0; plane < planes; ++plane)
      multiply_tile(tile + plane * steps_ * tile_rows, &right_(plane * pitch, left), sums[plane]);
    for (Index j = 0; j < columns; ++j) {
      std::array<float, 2 * tile_rows> terms;
      ELASTRATA_UNROLL for (Index i = 0; i < tile_rows; i += width) {
        const Lanes real = hn::LoadU(LaneTag(), &sums[0][j][i]);
        const Lanes imaginary = hn::LoadU(LaneTag(), &sums[1][j][i]);
        const Lanes mixed = hn::LoadU(LaneTag(), &sums[2][j][i]) - real - imaginary;
        const Singles scale =
            hn::LoadU(SingleTag(), scales + i) * hn::Set(SingleTag(), right_scales_[left + j]);
        hn::StoreInterleaved2(to_singles(real - imaginary) * scale, to_singles(mixed) * scale, SingleTag(),
                              &terms[2 * i]);
      }
      const Index first = part_ == Part::lower ? std::max<Index>(0, left + j - top) : 0;
      const Index end = std::min(tile_rows, (part_ == Part::upper ? left + j + 1 : product_.rows) - top);
      auto* const parts = reinterpret_cast<float*>(result(j));
      Index i = 2 * first;
      for (; i + width <= 2 * end; i += width)
        hn::StoreU(hn::LoadU(SingleTag(), parts + i) + hn::LoadU(SingleTag(), &terms[i]), SingleTag(),
                   parts + i);
      for (; i < 2 * end; ++i) parts[i] += terms[i];
    }
  }

  static HWY_INLINE void accumulate(Lanes a, Lanes b, Lanes& sum) {
    if constexpr (is_rough) {
      Lanes unused = hn::Zero(LaneTag());
      const Lanes term = hn::ReorderWidenMulAccumulate(
          LaneTag(), hn::BitCast(HalfTag(), a), hn::BitCast(HalfTag(), b), hn::Zero(LaneTag()), unused);
      // Left to itself, GCC would copy the sums about, or put off the additions and run out of registers.
      asm volatile("vpaddd %1, %0, %0" : "+v"(sum.raw) : "v"(term.raw));
    } else {
      sum = hn::MulAdd(a, b, sum);
    }
  }

  HWY_NOINLINE void multiply_tile(const Lane* tile, const Lane* right, Sums& out) const {
    std::array<std::array<Lanes, tile_vectors>, tile_columns> sums;
    ELASTRATA_UNROLL for (int j = 0; j < tile_columns; ++j) {
      ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i) sums[j][i] = hn::Zero(LaneTag());
    }
    for (const Lane* const end = right + steps_; right != end; tile += tile_rows, ++right) {
      std::array<Lanes, tile_vectors> values;
      ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i) values[i] =
          hn::Load(LaneTag(), tile + i * width);
      ELASTRATA_UNROLL for (int j = 0; j < tile_columns; ++j) {
        const Lanes factor = hn::Set(LaneTag(), right[j * planes * pitch]);
        ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i) accumulate(values[i], factor, sums[j][i]);
      }
    }
    ELASTRATA_UNROLL for (int j = 0; j < tile_columns; ++j) {
      ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i)
          hn::StoreU(sums[j][i], LaneTag(), &out[j][i * width]);
    }
  }

  const TiledProduct<float>& product_;
  Part part_;
  Index first_;
  Index inner_;
  Index steps_;
  Eigen::Matrix<Lane, Eigen::Dynamic, Eigen::Dynamic> right_;
  Eigen::VectorXf right_scales_;
};

bool gauss_kernel(const TiledProduct<float>& product, Part part, Precision precision) {
  precision == Precision::rough ? GaussPass<std::int32_t>::add(product, part)
                                : GaussPass<float>::add(product, part);
  return true;
}
#endif

}  // namespace elastrata::numerics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace elastrata::numerics {

HWY_EXPORT(gauss_kernel);

bool add_gauss_product(const TiledProduct<float>& product, Part part, Precision precision) {
  return HWY_DYNAMIC_DISPATCH(gauss_kernel)(product, part, precision);
}

}  // namespace elastrata::numerics
#endif
