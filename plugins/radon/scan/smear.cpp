#include "radon/scan/smear.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radon/scan/smear.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::radon::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The pixels of a vector meet the projection less than a vector's length apart, so one load and a
// shuffle stand in for a gather.
template <class Real>
void smear_angle(const Real* HWY_RESTRICT projection, Real start, Real along_x, Real along_y,
                 Real* HWY_RESTRICT sums) {
  const hn::CappedTag<Real, 16> tag;
  const hn::RebindToSigned<decltype(tag)> integers;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  const auto last = static_cast<Real>(lanes - 1);
  const Real lowest = std::min<Real>(0, last * along_x);
  // Kept just short of the last lane, so that rounding never picks one beyond it.
  const auto offsets =
      hn::Clamp(hn::MulSub(hn::Iota(tag, 0), hn::Set(tag, along_x), hn::Set(tag, lowest)),
                hn::Zero(tag), hn::Set(tag, last * (1 - 2 * std::numeric_limits<Real>::epsilon())));

  constexpr Index most = smear_side * smear_side;
  HWY_ALIGN hwy::MakeSigned<Real> bases[most];
  HWY_ALIGN Real fractions[most];
  for (Index x = 0, at = 0; x < smear_side; x += lanes) {
    const auto top = hn::Set(tag, start + lowest + static_cast<Real>(x) * along_x);
    for (Index y = 0; y < smear_side; y += lanes, at += lanes) {
      const auto position =
          hn::MulAdd(hn::Iota(tag, static_cast<Real>(y)), hn::Set(tag, along_y), top);
      const auto base = hn::ConvertTo(integers, position);
      hn::Store(base, integers, bases + at);
      hn::Store(hn::Sub(position, hn::ConvertTo(tag, base)), tag, fractions + at);
    }
  }
  for (Index x = 0, at = 0; x < smear_side; x += lanes) {
    Real* sum = sums + x;
    for (Index y = 0; y < smear_side; ++y, ++at, sum += smear_side) {
      const auto position = hn::Add(hn::Set(tag, fractions[at]), offsets);
      const auto whole = hn::ConvertTo(integers, position);
      const auto fraction = hn::Sub(position, hn::ConvertTo(tag, whole));
      const auto indices = hn::IndicesFromVec(tag, whole);
      const Real* const window = projection + bases[at];
      const auto left = hn::TableLookupLanes(hn::LoadU(tag, window), indices);
      const auto right = hn::TableLookupLanes(hn::LoadU(tag, window + 1), indices);
      const auto value = hn::MulAdd(fraction, hn::Sub(right, left), left);
      hn::StoreU(hn::Add(value, hn::LoadU(tag, sum)), tag, sum);
    }
  }
}

template <class Real>
void smear_block(const Smear<Real>& block, Real* sums) {
  constexpr auto span = static_cast<double>(smear_side - 1);
  // The lowest position that the block meets, less a margin for rounding.
  const auto first_sample = [&](Index angle, double& start) {
    const double cosine = block.cosines[angle];
    const double sine = block.sines[angle];
    const double corner =
        block.center + static_cast<double>(block.x) * cosine - static_cast<double>(block.y) * sine;
    const double first =
        std::floor(corner + span * (std::min(cosine, 0.0) + std::min(-sine, 0.0)) - 0.5);
    start = corner - first;
    return angle * block.stride + static_cast<Index>(first);
  };
  for (Index angle = 0; angle < block.angles; ++angle) {
    double start = 0;
    const Index ahead = first_sample(std::min(angle + 2, block.angles - 1), start);
    for (Index i = 0; i <= 2 * smear_side; i += 64 / Index{sizeof(Real)}) {
      __builtin_prefetch(block.projections + ahead + i);
    }
    const Index first = first_sample(angle, start);
    smear_angle(block.projections + first, static_cast<Real>(start),
                static_cast<Real>(block.cosines[angle]), static_cast<Real>(-block.sines[angle]),
                sums);
  }
}

void smear_floats(const Smear<float>& block, float* sums) { smear_block(block, sums); }
void smear_doubles(const Smear<double>& block, double* sums) { smear_block(block, sums); }

}  // namespace sigloom::radon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::radon {
namespace {
HWY_EXPORT(smear_floats);
HWY_EXPORT(smear_doubles);
}  // namespace

void smear(const Smear<float>& block, float* sums) {
  HWY_DYNAMIC_DISPATCH(smear_floats)(block, sums);
}
void smear(const Smear<double>& block, double* sums) {
  HWY_DYNAMIC_DISPATCH(smear_doubles)(block, sums);
}

}  // namespace sigloom::radon
#endif
