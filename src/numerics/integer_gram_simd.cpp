#include <cstdint>
#include <cstring>

#include "numerics/integer_gram.hpp"
#include "numerics/parallel.hpp"
#include "numerics/simd_targets.hpp"
#include "numerics/work_scope.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/integer_gram_simd.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>

#include "numerics/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace elastrata::numerics::HWY_NAMESPACE {

#if HWY_TARGET != HWY_AVX2 && HWY_TARGET != HWY_AVX3
bool gram_kernel(const SingleConstBlock& /*columns*/, SingleMatrix& /*gram*/) { return false; }
#else
/// Some columns, in tiles of rows. A complex number is a pair of 16-bit integers in one lane, so one
/// instruction gives the real parts of a vector's products, and another their imaginary parts.
class RoundedRows {
 public:
  static constexpr Index most_columns = 384;

  explicit RoundedRows(const SingleConstBlock& columns)
      : rows_(columns.rows()),
        inner_(columns.cols()),
        padded_((rows_ + tile_rows - 1) / tile_rows * tile_rows),
        scales_(Eigen::VectorXf::Zero(padded_)),
        pairs_(static_cast<int>(padded_ * inner_ / 2)) {
    parallel_for(
        padded_ / tile_rows, [&](Index tile) { round_tile(columns, tile * tile_rows); }, 8);
  }

  void add_to(SingleMatrix& gram) const {
    const Index bands = (rows_ + band_rows - 1) / band_rows;
    parallel_for(bands, [&](Index band) { add_band(band * band_rows, gram); });
  }

 private:
  using PairTag = hn::ScalableTag<std::int32_t>;
  using PartTag = hn::Repartition<std::int16_t, PairTag>;
  using SingleTag = hn::Repartition<float, PairTag>;
  using Pairs = hn::Vec<PairTag>;
  static constexpr Index width = sizeof(Pairs) / sizeof(std::int32_t);
  static constexpr Index tile_vectors = HWY_TARGET == HWY_AVX3 ? 3 : 2;
  static constexpr Index tile_columns = HWY_TARGET == HWY_AVX3 ? 4 : 2;
  static constexpr Index tile_rows = tile_vectors * width;
  /// A band stays in the second cache.
  static constexpr Index band_rows = (HWY_TARGET == HWY_AVX3 ? 8 : 12) * tile_rows;
  using Sums = std::array<std::array<std::array<std::int32_t, tile_rows>, 2>, tile_columns>;
  /// For each column of the tile and each inner one: a number, and -i times it.
  using Factors = std::array<std::array<std::array<std::int32_t, 2>, tile_columns>, most_columns>;

  std::int32_t* tile_at(Index top) const {
    return reinterpret_cast<std::int32_t*>(pairs_.data()) + top * inner_;
  }

  // No product of two rows of this length can overflow.
  void round_tile(const SingleConstBlock& columns, Index top) {
    constexpr float length = 32700;
    const Index count = std::min(tile_rows, rows_ - top);
    std::array<float, 2 * tile_rows> gains{};
    for (Index k = 0; k < inner_; ++k) {
      const auto* const parts = reinterpret_cast<const float*>(&columns.coeffRef(top, k));
      for (Index i = 0; i < 2 * count; ++i) gains[i] += parts[i] * parts[i];
    }
    for (Index i = 0; i < count; ++i) {
      const float scale = scales_[top + i] = std::sqrt(gains[2 * i] + gains[2 * i + 1]) / length;
      gains[2 * i] = gains[2 * i + 1] = scale > 1e-18F ? 1 / scale : 0;
    }
    std::array<float, 2 * tile_rows> parts{};
    const hn::Rebind<std::int16_t, PairTag> narrow;
    for (Index k = 0; k < inner_; ++k) {
      std::memcpy(parts.data(), &columns.coeffRef(top, k), 2 * count * sizeof(float));
      auto* const rounded = reinterpret_cast<std::int16_t*>(tile_at(top) + k * tile_rows);
      for (Index i = 0; i < 2 * tile_rows; i += width) {
        const auto scaled = hn::LoadU(SingleTag(), &parts[i]) * hn::LoadU(SingleTag(), &gains[i]);
        hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(scaled)), narrow, rounded + i);
      }
    }
  }

  void add_band(Index first, SingleMatrix& gram) const {
    checkpoint();
    Factors factors;
    Sums sums;
    for (Index left = first; left < rows_; left += tile_columns) {
      const std::int32_t* const pairs = tile_at(left - left % tile_rows) + left % tile_rows;
      for (Index k = 0; k < inner_; ++k) {
        std::array<std::uint32_t, tile_columns> own;
        std::memcpy(own.data(), pairs + k * tile_rows, sizeof(own));
        for (Index j = 0; j < tile_columns; ++j)
          factors[k][j] = {static_cast<std::int32_t>(own[j]),
                           static_cast<std::int32_t>((own[j] >> 16) - (own[j] << 16))};
      }
      for (Index top = first; top < std::min(first + band_rows, left + tile_columns); top += tile_rows) {
        for (Index j = left; j < std::min(left + tile_columns, rows_); ++j) {
          for (Index i = top; i < std::min(top + tile_rows, rows_); i += 8) hwy::Prefetch(&gram(i, j));
        }
        multiply_tile(tile_at(top), factors, sums);
        add_tile(sums, top, left, gram);
      }
    }
  }

  HWY_NOINLINE void multiply_tile(const std::int32_t* tile, const Factors& factors, Sums& out) const {
    std::array<std::array<Pairs, tile_vectors>, 2 * tile_columns> sums;
    ELASTRATA_UNROLL for (int j = 0; j < 2 * tile_columns; ++j) {
      ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i) sums[j][i] = hn::Zero(PairTag());
    }
    Pairs unused = hn::Zero(PairTag());
    for (Index k = 0; k < inner_; ++k, tile += tile_rows) {
      std::array<hn::Vec<PartTag>, tile_vectors> values;
      ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i) values[i] =
          hn::BitCast(PartTag(), hn::Load(PairTag(), tile + i * width));
      ELASTRATA_UNROLL for (int j = 0; j < 2 * tile_columns; ++j) {
        const auto factor = hn::BitCast(PartTag(), hn::Set(PairTag(), factors[k][j / 2][j % 2]));
        ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i) {
          sums[j][i] = hn::ReorderWidenMulAccumulate(PairTag(), values[i], factor, sums[j][i], unused);
          asm("" : "+v"(sums[j][i].raw));  // Or GCC would put off the additions, and run out of registers.
        }
      }
    }
    ELASTRATA_UNROLL for (int j = 0; j < 2 * tile_columns; ++j) {
      ELASTRATA_UNROLL for (int i = 0; i < tile_vectors; ++i)
          hn::StoreU(sums[j][i], PairTag(), &out[j / 2][j % 2][i * width]);
    }
  }

  HWY_INLINE void add_tile(const Sums& sums, Index top, Index left, SingleMatrix& gram) const {
    const Index count = std::min(tile_rows, rows_ - top);
    for (Index j = 0; j < std::min(tile_columns, rows_ - left); ++j) {
      auto* __restrict const parts = reinterpret_cast<float*>(&gram(top, left + j));
      const float* const scales = &scales_[top];
      const float own = scales_[left + j];
      for (Index i = 0; i < count; ++i) {
        parts[2 * i] += static_cast<float>(sums[j][0][i]) * own * scales[i];
        parts[2 * i + 1] += static_cast<float>(sums[j][1][i]) * own * scales[i];
      }
    }
  }

  Index rows_;
  Index inner_;
  Index padded_;
  Eigen::VectorXf scales_;
  Scratch<double> pairs_;
};

bool gram_kernel(const SingleConstBlock& columns, SingleMatrix& gram) {
  const Index parts = (columns.cols() + RoundedRows::most_columns - 1) / RoundedRows::most_columns;
  for (Index part = 0; part < parts; ++part) {
    const Index first = columns.cols() * part / parts;
    RoundedRows(columns.middleCols(first, columns.cols() * (part + 1) / parts - first)).add_to(gram);
  }
  return true;
}
#endif

}  // namespace elastrata::numerics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace elastrata::numerics {

HWY_EXPORT(gram_kernel);

bool add_to_gram_in_integers(const SingleConstBlock& columns, SingleMatrix& gram) {
  return HWY_DYNAMIC_DISPATCH(gram_kernel)(columns, gram);
}

}  // namespace elastrata::numerics
#endif
