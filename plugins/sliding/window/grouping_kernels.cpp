#include "sliding/window/grouping_kernels.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sliding/window/grouping_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sliding/window/block_products-inl.hpp"
#include "sliding/window/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {

template <class Real>
struct Groups {
  using Vector = hn::Vec<Tag<Real>>;
  static constexpr Tag<Real> tag{};
  static constexpr auto lanes = static_cast<Index>(hn::MaxLanes(tag));

  /// Each lane has a candidate of its own, and `height` rows of candidates share their loads.
  template <Index height>
  static HWY_INLINE void measure_rows(const Search<Real>& search, Index top, Index left) {
    const Index pitch = search.pitch;
    Vector sums[height];
    for (Vector& sum : sums) sum = hn::Zero(tag);
    for (Index frame = 0; frame < search.depth; ++frame) {
      const Real* reference = search.reference + frame * search.frame_pitch;
      const Real* candidate = search.first + frame * search.frame_pitch + top * pitch + left;
      for (Index x = 0; x < block_side; ++x, ++reference, ++candidate) {
        HWY_UNROLL(11)
        for (Index y = 0; y < block_side + height - 1; ++y) {
          const Vector value = hn::LoadU(tag, candidate + y * pitch);
          HWY_UNROLL(4)
          for (Index k = 0; k < height; ++k) {
            if (y < k || y - k >= block_side) continue;
            const Vector difference = value - hn::Set(tag, reference[(y - k) * pitch]);
            sums[k] = hn::MulAdd(difference, difference, sums[k]);
          }
        }
      }
    }
    HWY_UNROLL(4)
    for (Index k = 0; k < height; ++k)
      hn::Store(sums[k], tag, search.distances + (top + k) * search.distance_pitch + left);
  }

  static void measure(const Search<Real>& search) {
    for (Index left = 0; left < search.columns; left += lanes) {
      Index top = 0;
      for (; top + 4 <= search.rows; top += 4) measure_rows<4>(search, top, left);
      for (; top < search.rows; ++top) measure_rows<1>(search, top, left);
    }
    for (Index y = 0; search.columns < search.distance_pitch && y < search.rows; ++y) {
      Real* const row = search.distances + y * search.distance_pitch;
      std::fill(row + search.columns, row + search.distance_pitch,
                std::numeric_limits<Real>::infinity());
    }
  }

  static Index count_below(std::span<const Real> values, Real bound) {
    size_t count = 0;
    for (size_t i = 0; i < values.size(); i += lanes)
      count += hn::CountTrue(tag, hn::Load(tag, &values[i]) < hn::Set(tag, bound));
    return static_cast<Index>(count);
  }

  static Index list_below(std::span<const Real> values, Real bound, Index* indices) {
    Index count = 0;
    const Index size = std::ssize(values);
    for (Index first = 0; first < size; first += 64) {
      std::uint64_t below = 0;
      for (Index i = first; i < std::min(first + 64, size); i += lanes) {
        std::array<std::uint8_t, 8> bits{};
        hn::StoreMaskBits(tag, hn::Load(tag, &values[i]) < hn::Set(tag, bound), bits.data());
        below |= (std::uint64_t{bits[0]} | std::uint64_t{bits[1]} << 8) << (i - first);
      }
      for (; below != 0; below &= below - 1) indices[count++] = first + std::countr_zero(below);
    }
    return count;
  }

  using Products = BlockProducts<Real>;

  /// The Walsh-Hadamard transform across the blocks, too large by the root of their number.
  static void across_blocks(Real* blocks, Index count) {
    const Index size = count * block_area;
    Index gap = block_area;
    for (; 4 * gap <= size; gap *= 4) {
      for (Real* first = blocks; first < blocks + size; first += 4 * gap) {
        for (Real* at = first; at < first + gap; at += lanes) {
          const Vector a = hn::Load(tag, at), b = hn::Load(tag, at + gap);
          const Vector c = hn::Load(tag, at + 2 * gap), d = hn::Load(tag, at + 3 * gap);
          hn::Store((a + b) + (c + d), tag, at);
          hn::Store((a - b) + (c - d), tag, at + gap);
          hn::Store((a + b) - (c + d), tag, at + 2 * gap);
          hn::Store((a - b) - (c - d), tag, at + 3 * gap);
        }
      }
    }
    for (Real* at = blocks; gap < size && at < blocks + gap; at += lanes) {
      const Vector a = hn::Load(tag, at), b = hn::Load(tag, at + gap);
      hn::Store(a + b, tag, at);
      hn::Store(a - b, tag, at + gap);
    }
  }

  static HWY_NOINLINE void across(const BlockMap<Real>& map, Real* blocks, Index count) {
    for (Real* block = blocks; block < blocks + count * block_area; block += block_area)
      Products::across(map, block, block);
  }

  static HWY_NOINLINE void transform(const Group<Real>& group, const Real* samples, Real* blocks) {
    // All first products come before the second ones, which would otherwise wait for their stores.
    for (Index i = 0; i < std::ssize(group.offsets); ++i)
      Products::down(*group.forward, samples + group.offsets[i], group.pitch,
                     blocks + i * block_area);
    across(*group.forward, blocks, std::ssize(group.offsets));
    across_blocks(blocks, std::ssize(group.offsets));
  }

  /// Returns the variance that passes.
  static Real shrink(const Group<Real>& group, Real* values, const Real* guides, Index count) {
    const Vector scale = hn::Set(tag, group.level * static_cast<Real>(count));
    const Vector one = all<Real>(1);
    const bool guided = group.pilot != nullptr;
    Vector passed = hn::Zero(tag);
    Vector least = hn::IfThenElseZero(hn::FirstN(tag, 1), one);  // the mean is never changed
    for (Index i = 0; i < count * block_area; i += lanes) {
      const Vector variance = Products::arranged(hn::Load(tag, group.variances + i % block_area));
      const Vector level = scale * variance;
      const Vector guide = hn::Load(tag, guides + i);
      const Vector gain = hn::Max(least, guided ? one - level / hn::MulAdd(guide, guide, level)
                                                : hn::IfThenElseZero(guide * guide > level, one));
      hn::Store(gain * hn::Load(tag, values + i), tag, values + i);
      passed = passed + gain * gain * variance;
      least = hn::Zero(tag);
    }
    return hn::GetLane(hn::SumOfLanes(tag, passed));
  }

  static Real filter(const Group<Real>& group) {
    const Index count = std::ssize(group.offsets);
    Real* blocks = group.scratch;
    Real* const guides = group.pilot != nullptr ? blocks + count * block_area : blocks;
    transform(group, group.noisy, blocks);
    if (group.pilot != nullptr) transform(group, group.pilot, guides);
    const Real weight = 1 / shrink(group, blocks, guides, count);
    across_blocks(blocks, count);
    const Real scale = weight / static_cast<Real>(count);
    across(*group.backward, blocks, count);
    for (Index i = 0; i < count; ++i)
      Products::down_into(*group.backward, blocks + i * block_area, scale,
                          group.sums + group.offsets[i], group.pitch);
    return weight;
  }

  static constexpr GroupKernels<Real> table{measure, count_below, list_below, filter};
};

const GroupKernels<float>* float_groups() { return &Groups<float>::table; }
const GroupKernels<double>* double_groups() { return &Groups<double>::table; }

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::sliding {
namespace {
HWY_EXPORT(float_groups);
HWY_EXPORT(double_groups);
}  // namespace

template <>
const GroupKernels<float>& group_kernels() {
  return *HWY_DYNAMIC_DISPATCH(float_groups)();
}
template <>
const GroupKernels<double>& group_kernels() {
  return *HWY_DYNAMIC_DISPATCH(double_groups)();
}

}  // namespace sigloom::sliding
#endif
