// Products of 8x8 blocks. Included once for each instruction set.
#if defined(SIGLOOM_SLIDING_BLOCK_PRODUCTS) == defined(HWY_TARGET_TOGGLE)
#ifdef SIGLOOM_SLIDING_BLOCK_PRODUCTS
#undef SIGLOOM_SLIDING_BLOCK_PRODUCTS
#else
#define SIGLOOM_SLIDING_BLOCK_PRODUCTS
#endif

#include <hwy/highway.h>

#include <cstring>

#include "sliding/window/grouping_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// A block goes `down` from a picture, `across` any number of times, and `down_into` a picture.
/// Between those it is dense and aligned, in the order that `arranged` gives.
template <class Real>
class RowProducts {
 public:
  /// The picture may be of 16-bit words.
  template <class Sample>
  static HWY_INLINE void down(const BlockMap<Real>& map, const Sample* picture, Index pitch,
                              Real* to) {
    multiply(map.left.data(), picture, pitch, to);
  }
  /// `to` may be the block.
  static HWY_INLINE void across(const BlockMap<Real>& map, const Real* block, Real* to) {
    if constexpr (hn::MaxLanes(tag) < block_side) {
      alignas(64) std::array<Real, block_area> kept;
      std::copy_n(block, block_area, kept.begin());
      multiply(kept.data(), map.right.data(), block_side, to);
    } else {
      multiply(block, map.right.data(), block_side, to);
    }
  }
  /// Adds `scale` times the result.
  static HWY_INLINE void down_into(const BlockMap<Real>& map, const Real* block, Real scale,
                                   Real* sums, Index pitch) {
    each_piece(map.left.data(), block, block_side, [=](Index y, Index x, Row value) HWY_ATTR {
      Real* const sum = sums + y * pitch + x;
      hn::StoreU(hn::MulAdd(hn::Set(tag, scale), value, hn::LoadU(tag, sum)), tag, sum);
    });
  }
  /// From a whole vector of a block that lies row by row.
  template <class Vector>
  static HWY_INLINE Vector arranged(Vector values) {
    return values;
  }

 private:
  using RowTag = hn::CappedTag<Real, block_side>;
  using Row = hn::Vec<RowTag>;
  static constexpr RowTag tag{};

  template <class Sample>
  static HWY_INLINE Row load(const Sample* samples) {
    if constexpr (std::is_same_v<Sample, Real>) {
      return hn::LoadU(tag, samples);
    } else {
      return hn::ConvertTo(tag, hn::PromoteTo(hn::RebindToSigned<RowTag>(),
                                              hn::LoadU(hn::Rebind<Sample, RowTag>(), samples)));
    }
  }

  template <class Sample>
  static HWY_INLINE void multiply(const Real* left, const Sample* right, Index pitch, Real* to) {
    each_piece(left, right, pitch, [to](Index y, Index x, Row value) HWY_ATTR {
      hn::Store(value, tag, to + y * block_side + x);
    });
  }

  template <class Sample, class Take>
  static HWY_INLINE void each_piece(const Real* left, const Sample* right, Index pitch,
                                    const Take& take) {
    for (Index x = 0; x < block_side; x += static_cast<Index>(hn::MaxLanes(tag))) {
      Row sums[block_side];
      HWY_UNROLL(8)
      for (Index i = 0; i < block_side; ++i) {
        const Row row = load(right + i * pitch + x);
        HWY_UNROLL(8)
        for (Index y = 0; y < block_side; ++y) {
          const Row factor = hn::Set(tag, left[y * block_side + i]);
          sums[y] = i == 0 ? factor * row : hn::MulAdd(factor, row, sums[y]);
        }
      }
      HWY_UNROLL(8)
      for (Index y = 0; y < block_side; ++y) take(y, x, sums[y]);
    }
  }
};

#if HWY_TARGET <= HWY_AVX3 && HWY_ARCH_X86
/// The same for vectors of 16 lanes, which hold two rows with their samples in turn. Each product
/// then takes two neighbours in memory, repeated, and a row with each sample twice.
class PairProducts {
 public:
  template <class Sample>
  static HWY_INLINE void down(const BlockMap<float>& map, const Sample* picture, Index pitch,
                              float* to) {
    multiply([&](Index k, Index i) HWY_ATTR { return pair(&map.right[i * block_side + 2 * k]); },
             [=](Index i) HWY_ATTR { return doubled(picture + i * pitch); },
             [to](Index k, Vector value) HWY_ATTR { hn::Store(value, tag, to + k * lanes); });
  }
  static HWY_INLINE void across(const BlockMap<float>& map, const float* block, float* to) {
    multiply([block](Index k, Index i) HWY_ATTR { return pair(block + k * lanes + 2 * i); },
             [&](Index i) HWY_ATTR { return hn::Load(tag, &map.doubled[i * lanes]); },
             [to](Index k, Vector value) HWY_ATTR { hn::Store(value, tag, to + k * lanes); });
  }
  static HWY_INLINE void down_into(const BlockMap<float>& map, const float* block, float scale,
                                   float* sums, Index pitch) {
    alignas(64) static constexpr std::int32_t apart[]{0, 2, 4, 6, 8, 10, 12, 14,
                                                      1, 3, 5, 7, 9, 11, 13, 15};
    multiply([&](Index k, Index i) HWY_ATTR { return pair(&map.right[i * block_side + 2 * k]); },
             [block](Index i) HWY_ATTR {
               const Vector rows = hn::Load(tag, block + i / 2 * lanes);
               return i % 2 == 0 ? hn::DupEven(rows) : hn::DupOdd(rows);
             },
             [=](Index k, Vector value) HWY_ATTR {
               float* const first = sums + 2 * k * pitch;
               const Vector sum = hn::MulAdd(
                   hn::Set(tag, scale),
                   hn::TableLookupLanes(value, hn::SetTableIndices(tag, apart)),
                   hn::Combine(tag, hn::LoadU(half, first + pitch), hn::LoadU(half, first)));
               hn::StoreU(hn::LowerHalf(half, sum), half, first);
               hn::StoreU(hn::UpperHalf(half, sum), half, first + pitch);
             });
  }
  template <class Vector>
  static HWY_INLINE Vector arranged(Vector values) {
    alignas(64) static constexpr std::int32_t in_turn[]{0, 8,  1, 9,  2, 10, 3, 11,
                                                        4, 12, 5, 13, 6, 14, 7, 15};
    return hn::TableLookupLanes(values, hn::SetTableIndices(tag, in_turn));
  }

 private:
  static constexpr Index lanes = 2 * block_side;
  static constexpr hn::FixedTag<float, lanes> tag{};
  static constexpr hn::FixedTag<float, block_side> half{};
  using Vector = hn::Vec<hn::FixedTag<float, lanes>>;

  static HWY_INLINE Vector pair(const float* two) {
    double both = 0;
    std::memcpy(&both, two, sizeof(both));
    return hn::BitCast(tag, hn::Set(hn::FixedTag<double, block_side>(), both));
  }
  static HWY_INLINE Vector doubled(const float* row) {
    alignas(64) static constexpr std::int32_t twice[]{0, 0, 1, 1, 2, 2, 3, 3,
                                                      4, 4, 5, 5, 6, 6, 7, 7};
    return hn::TableLookupLanes(hn::ZeroExtendVector(tag, hn::LoadU(half, row)),
                                hn::SetTableIndices(tag, twice));
  }
  /// Each word goes to the upper half of two lanes, and is shifted down with its sign.
  static HWY_INLINE Vector doubled(const std::int16_t* row) {
    const hn::FixedTag<std::int32_t, lanes> longs;
    alignas(64) static constexpr auto bytes = [] {
      std::array<std::int32_t, lanes> places{};
      for (int i = 0; i < lanes; ++i) places[i] = i / 2 * 0x02020000 + 0x01000000;
      return places;
    }();
    const auto words =
        hn::BitCast(longs, hn::LoadDup128(hn::FixedTag<std::int16_t, 2 * lanes>(), row));
    return hn::ConvertTo(
        tag, hn::ShiftRight<16>(hn::TableLookupBytes(words, hn::Load(longs, bytes.data()))));
  }

  template <class Left, class Right, class Take>
  static HWY_INLINE void multiply(const Left& left, const Right& right, const Take& take) {
    Vector sums[block_side / 2];
    HWY_UNROLL(8)
    for (Index i = 0; i < block_side; ++i) {
      const Vector row = right(i);
      HWY_UNROLL(4)
      for (Index k = 0; k < block_side / 2; ++k)
        sums[k] = i == 0 ? left(k, i) * row : hn::MulAdd(left(k, i), row, sums[k]);
    }
    HWY_UNROLL(4)
    for (Index k = 0; k < block_side / 2; ++k) take(k, sums[k]);
  }
};

template <class Real>
using BlockProducts =
    std::conditional_t<std::is_same_v<Real, float>, PairProducts, RowProducts<Real>>;
#else
template <class Real>
using BlockProducts = RowProducts<Real>;
#endif

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
