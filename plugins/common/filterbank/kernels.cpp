#include "common/filterbank/kernels.hpp"

#include <algorithm>
#include <span>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/filterbank/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/rows/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::filterbank::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using rows::HWY_NAMESPACE::transpose_square;

/// The steps on rows of `lanes` samples, with `group` vectors in flight to hide their latency.
template <class Real, Index lanes>
struct Steps {
  using Tag = hn::CappedTag<Real, lanes>;
  static constexpr Index width = hn::MaxLanes(Tag());
  static constexpr Index group = std::min<Index>(4, lanes / width);

  static void combine(const Step& step, Real* rows) {
    const Tag tag;
    const Index stride = step.target.step * lanes;
    const Index target = step.target.first * lanes;
    const std::span<const Term> terms = step.terms;
    for (Index k = step.target.count; k > 0; --k, rows += stride) {
      hn::Vec<Tag> sums[group];
#pragma GCC unroll 4
      for (Index g = 0; g < group; ++g) sums[g] = hn::Zero(tag);
      for (const Term& term : terms) {
        const auto weight = hn::Set(tag, static_cast<Real>(term.weight));
        const Real* const source = rows + term.row * lanes;
#pragma GCC unroll 4
        for (Index g = 0; g < group; ++g) {
          sums[g] = hn::MulAdd(weight, hn::Load(tag, source + g * width), sums[g]);
        }
      }
#pragma GCC unroll 4
      for (Index g = 0; g < group; ++g) hn::Store(sums[g], tag, rows + target + g * width);
    }
  }

  template <bool causal>
  static void sweep(const Step& step, Real* rows) {
    const Tag tag;
    const Rows target = step.target;
    hn::Vec<Tag> state[group];
#pragma GCC unroll 4
    for (Index g = 0; g < group; ++g) state[g] = hn::Zero(tag);
    for (Index i = 0; i < target.count; ++i) {
      const Index k = causal ? i : target.count - 1 - i;
      const Pivot& pivot = step.pivots[k];
      const auto gain = hn::Set(tag, static_cast<Real>(pivot.gain));
      const auto feedback = hn::Set(tag, static_cast<Real>(causal ? pivot.below : pivot.above));
      Real* const row = rows + (target.first + k * target.step) * lanes;
#pragma GCC unroll 4
      for (Index g = 0; g < group; ++g) {
        const auto value = hn::Load(tag, row + g * width);
        state[g] = hn::NegMulAdd(feedback, state[g], causal ? hn::Mul(gain, value) : value);
        hn::Store(state[g], tag, row + g * width);
      }
    }
  }

  static void run(const Program& program, Real* rows) {
    for (const Step& step : program.steps) {
      for (Index lane = 0; lane < lanes; lane += group * width) {
        if (step.pivots.empty()) {
          combine(step, rows + lane);
        } else {
          sweep<true>(step, rows + lane);
          sweep<false>(step, rows + lane);
        }
      }
    }
  }
};

/// Whole bundles whose lines lie side by side. Their rows are far apart, so they are prefetched.
template <class Real>
void move_rows(const Lines<const Real>& from, const Lines<Real>& to, Index length, Real gain) {
  const hn::ScalableTag<Real> tag;
  constexpr Index width = hn::MaxLanes(tag);
  const Real* const far = from.along > to.along ? from.data : to.data;
  const Index far_stride = std::max(from.along, to.along);
  for (Index k = 0; k < length; ++k) {
    const Real* const ahead = far + std::min(k + 8, length - 1) * far_stride;
    __builtin_prefetch(ahead);
    __builtin_prefetch(ahead + bundle_lanes<Real> / 2);
#pragma GCC unroll 4
    for (Index lane = 0; lane < bundle_lanes<Real>; lane += width) {
      const auto value = hn::LoadU(tag, from.data + k * from.along + lane);
      hn::StoreU(hn::Mul(hn::Set(tag, gain), value), tag, to.data + k * to.along + lane);
    }
  }
}

template <class Real>
void move(const Lines<const Real> from, const Lines<Real> to, Index length, Real gain) {
  const bool side_by_side = from.across == 1 && to.across == 1;
  if (side_by_side && from.count == bundle_lanes<Real>) return move_rows(from, to, length, gain);
  const Index squared_lines = side_by_side ? 0 : from.count / 4 * 4;
  const Index squared_length = length / 4 * 4;
  const Index from_stride = from.across == 1 ? from.along : from.across;
  const Index to_stride = to.across == 1 ? to.along : to.across;
  // Runs along a few lines at a time: lines a power of two apart would evict each other.
  constexpr Index run = 128;
  for (Index start = 0; start < squared_length; start += run) {
    const Index end = std::min(start + run, squared_length);
    for (Index line = 0; line < squared_lines; line += 4) {
      for (Index k = start; k < end; k += 4) {
        transpose_square(from.data + line * from.across + k * from.along, from_stride,
                         to.data + line * to.across + k * to.along, to_stride, gain);
      }
    }
  }
  for (Index k = squared_lines == from.count ? squared_length : 0; k < length; ++k) {
    for (Index line = k < squared_length ? squared_lines : 0; line < from.count; ++line) {
      to.data[line * to.across + k * to.along] =
          gain * from.data[line * from.across + k * from.along];
    }
  }
}

template <class Real>
void run_lines(const Program& program, const Lines<const Real>& from, const Lines<Real>& to,
               Real* rows) {
  const Index count = from.count;
  const Index lanes = count == 1 ? 1 : bundle_lanes<Real>;
  if (count < lanes) std::fill_n(rows, program.row_count * lanes, Real{0});
  for (const auto& [sample, span, gain] : program.loads) {
    move<Real>({from.data + sample * from.along, from.along, from.across, count},
               {rows + span.first * lanes, span.step * lanes, 1, count}, span.count,
               static_cast<Real>(gain));
  }
  if (count == 1) {
    Steps<Real, 1>::run(program, rows);
  } else {
    Steps<Real, bundle_lanes<Real>>::run(program, rows);
  }
  for (const auto& [sample, span, gain] : program.stores) {
    move<Real>({rows + span.first * lanes, span.step * lanes, 1, count},
               {to.data + sample * to.along, to.along, to.across, count}, span.count,
               static_cast<Real>(gain));
  }
}

void run_floats(const Program& program, const Lines<const float>& from, const Lines<float>& to,
                float* rows) {
  run_lines(program, from, to, rows);
}
void run_doubles(const Program& program, const Lines<const double>& from, const Lines<double>& to,
                 double* rows) {
  run_lines(program, from, to, rows);
}

}  // namespace sigloom::filterbank::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::filterbank {
HWY_EXPORT(run_floats);
HWY_EXPORT(run_doubles);

void run_bundle(const Program& program, const Lines<const float>& from, const Lines<float>& to,
                float* rows) {
  HWY_DYNAMIC_DISPATCH(run_floats)(program, from, to, rows);
}
void run_bundle(const Program& program, const Lines<const double>& from, const Lines<double>& to,
                double* rows) {
  HWY_DYNAMIC_DISPATCH(run_doubles)(program, from, to, rows);
}
}  // namespace sigloom::filterbank
#endif
