#include "sliding/clip/trajectory_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sliding/clip/trajectory_kernels.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sliding/window/block_products-inl.hpp"
#include "sliding/window/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {

template <class Sample>
struct Trajectories {
  using Real = RealFor<Sample>;
  using Vector = hn::Vec<Tag<Real>>;
  using Products = BlockProducts<Real>;
  static constexpr Tag<Real> tag{};
  static constexpr auto lanes = static_cast<Index>(hn::MaxLanes(tag));
  struct alignas(64) Spectra : std::array<Real, deepest * block_area> {};

  /// The blocks lie in more rows than the processor follows by itself. Each trajectory asks for
  /// some of the rows further on, and the next ones for the others.
  template <class T>
  static HWY_INLINE void look_ahead(const T* block, Index pitch, Index number) {
    constexpr Index rows = sizeof(T);
    constexpr Index ahead = 128 / rows;  // two cache lines
    const T* const first = block + number * rows % block_side * pitch + ahead;
    HWY_UNROLL(8)
    for (Index y = 0; y < rows; ++y) hwy::Prefetch(first + y * pitch);
  }

  /// All first products come before the second ones, which would otherwise wait for their stores.
  static HWY_NOINLINE void transform(const std::array<const Sample*, deepest>& frames, Index pitch,
                                     const Trajectory& trajectory,
                                     const ShiftedTransforms<Real>& maps, Real* spectra) {
    const std::span stops(trajectory.stops.data(), trajectory.count);
    Real* to = spectra;
    for (const Trajectory::Stop& stop : stops) {
      const Sample* const block = frames[stop.frame] + stop.offset;
      look_ahead(block, pitch, trajectory.number);
      Products::down(maps.forward[stop.down], block, pitch, std::exchange(to, to + block_area));
    }
    for (const Trajectory::Stop& stop : stops) {
      Products::across(maps.forward[stop.across], spectra, spectra);
      spectra += block_area;
    }
  }

  /// The means are left out, since the transform along time takes a change of light well.
  static HWY_INLINE void drop_strangers(Real limit, Trajectory& trajectory, Real* spectra) {
    alignas(64) std::array<Real, block_area> reference;
    std::copy_n(spectra + trajectory.reference * block_area, block_area, reference.begin());
    Index kept = 0;
    for (Index i = 0; i < trajectory.count; ++i) {
      const Real* const spectrum = spectra + i * block_area;
      Vector sum = hn::Zero(tag);
      HWY_UNROLL(8)
      for (Index k = 0; k < block_area; k += lanes) {
        Vector difference = hn::Load(tag, spectrum + k) - hn::Load(tag, &reference[k]);
        if (k == 0) difference = hn::IfThenZeroElse(hn::FirstN(tag, 1), difference);
        sum = hn::MulAdd(difference, difference, sum);
      }
      if (hn::GetLane(hn::SumOfLanes(tag, sum)) > limit) continue;
      if (kept < i) {
        std::copy_n(spectrum, block_area, spectra + kept * block_area);
        trajectory.stops[kept] = trajectory.stops[i];
      }
      ++kept;
    }
    trajectory.count = kept;
  }

  /// Transforms along time, shrinks, and transforms back. Returns the variance that passes.
  template <bool guided, class Transform>
  static HWY_NOINLINE Real shrink(const Transform along, const Basis<Real>& basis,
                                  const Corridor<Sample>& corridor, Real factor, Real* values,
                                  const Real* guides) {
    const Real* const temporal = corridor.temporal[along.size()].data();
    std::array<Real, deepest> levels;
    std::array<Real, deepest> scales;
    for (Index k = 0; k < along.size(); ++k) {
      const Real square = basis.norms[k] * basis.norms[k];
      levels[k] = corridor.level * factor * temporal[k] * square;
      if (!guided) levels[k] = 1 / levels[k];
      scales[k] = 1 / square;
    }
    const Vector one = all<Real>(1);
    const Vector start = all<Real>(0.5);
    Vector passed = hn::Zero(tag);
    Vector least = hn::IfThenElseZero(hn::FirstN(tag, 1), one);  // the mean is never changed
    for (Index column = 0; column < block_area; column += lanes) {
      const Vector variance = Products::arranged(hn::Load(tag, &corridor.variances[column]));
      const Vector inverse = one / variance;
      Vector shrunk[deepest];
      Vector here = hn::Zero(tag);
      const auto gain_of = [&](Index k, Vector guide) HWY_ATTR {
        Vector gain;
        if constexpr (guided) {
          const Vector level = variance * hn::Set(tag, levels[k]);
          gain = one - level / hn::MulAdd(guide, guide, level);
        } else {
          // Few windows overlap, so a sharp threshold's chance decisions would not average out.
          // This gain rises from 0 to 1 as the square goes from 0.5 to 1.5 times the level.
          gain = hn::Min(hn::ZeroIfNegative(
                             hn::MulSub(guide * inverse, guide * hn::Set(tag, levels[k]), start)),
                         one);
        }
        if (k == 0) gain = hn::Max(gain, least);
        here = hn::MulAdd(gain * gain, hn::Set(tag, temporal[k]), here);
        return gain * hn::Set(tag, scales[k]);
      };
      if (guided) {
        along.forward([=](Index i)
                          HWY_ATTR { return hn::Load(tag, guides + i * block_area + column); },
                      [&](Index k, Vector guide) HWY_ATTR { shrunk[k] = gain_of(k, guide); });
      }
      along.forward([=](Index i)
                        HWY_ATTR { return hn::Load(tag, values + i * block_area + column); },
                    [&](Index k, Vector value)
                        HWY_ATTR { shrunk[k] = value * (guided ? shrunk[k] : gain_of(k, value)); });
      along.backward([&](Index k) HWY_ATTR { return shrunk[k]; },
                     [=](Index i, Vector value)
                         HWY_ATTR { hn::Store(value, tag, values + i * block_area + column); });
      passed = hn::MulAdd(here, variance, passed);
      least = hn::Zero(tag);
    }
    return hn::GetLane(hn::SumOfLanes(tag, passed));
  }

  static HWY_NOINLINE void restore(const Corridor<Sample>& corridor, const Trajectory& trajectory,
                                   const ShiftedTransforms<Real>& maps, Real weight,
                                   Real* spectra) {
    const std::span stops(trajectory.stops.data(), trajectory.count);
    const Index pitch = corridor.pitch;
    Real* block = spectra;
    for (const Trajectory::Stop& stop : stops) {
      if (corridor.sums[stop.frame] != nullptr)
        Products::across(maps.backward[stop.across], block, block);
      block += block_area;
    }
    for (const Trajectory::Stop& stop : stops) {
      block = std::exchange(spectra, spectra + block_area);
      if (corridor.sums[stop.frame] == nullptr) continue;
      Real* const sums = corridor.sums[stop.frame] + stop.offset;
      look_ahead(sums, pitch, trajectory.number);
      Products::down_into(maps.backward[stop.down], block, weight * corridor.fades[stop.frame],
                          sums, pitch);
    }
  }

  static Real filter(const Corridor<Sample>& corridor, Trajectory& trajectory) {
    const ShiftedTransforms<Real>& maps = *corridor.maps;
    const bool guided = corridor.pilot[0] != nullptr;
    Spectra values;
    Spectra guides;
    Real* const first = guided ? guides.data() : values.data();
    transform(guided ? corridor.pilot : corridor.noisy, corridor.pitch, trajectory, maps, first);
    drop_strangers(corridor.distance * trajectory.factor, trajectory, first);
    if (guided) transform(corridor.noisy, corridor.pitch, trajectory, maps, values.data());
    const Basis<Real>& basis = maps.along[trajectory.count];
    alignas(64) std::array<Real, deepest * lanes> spare;
    Real passed = 0;
    with_transform(basis, spare.data(), [&](const auto& along) HWY_ATTR {
      passed =
          guided ? shrink<true>(along, basis, corridor, trajectory.factor, values.data(),
                                guides.data())
                 : shrink<false>(along, basis, corridor, trajectory.factor, values.data(), nullptr);
    });
    // The noise that passes is spread over all the blocks.
    const Real weight = static_cast<Real>(trajectory.count) / passed;
    restore(corridor, trajectory, maps, weight, values.data());
    return weight;
  }
};

TrajectoryKernel<std::int16_t> word_trajectories() { return Trajectories<std::int16_t>::filter; }
TrajectoryKernel<float> float_trajectories() { return Trajectories<float>::filter; }
TrajectoryKernel<double> double_trajectories() { return Trajectories<double>::filter; }

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::sliding {
namespace {
HWY_EXPORT(word_trajectories);
HWY_EXPORT(float_trajectories);
HWY_EXPORT(double_trajectories);
}  // namespace

template <>
TrajectoryKernel<std::int16_t> trajectory_kernel() {
  return HWY_DYNAMIC_DISPATCH(word_trajectories)();
}
template <>
TrajectoryKernel<float> trajectory_kernel() {
  return HWY_DYNAMIC_DISPATCH(float_trajectories)();
}
template <>
TrajectoryKernel<double> trajectory_kernel() {
  return HWY_DYNAMIC_DISPATCH(double_trajectories)();
}

}  // namespace sigloom::sliding
#endif
