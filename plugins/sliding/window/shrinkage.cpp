#include "sliding/window/shrinkage.hpp"

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sliding/window/shrinkage.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The mathematical functions need the basic ones.
#include <hwy/contrib/math/math-inl.h>

#include "sliding/window/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {

template <class Real>
struct Rules {
  using Vector = hn::Vec<Tag<Real>>;
  static constexpr Tag<Real> tag{};
  static constexpr auto lanes = static_cast<Index>(hn::MaxLanes(tag));

  static Vector at(const Real* vectors, Index k) { return hn::Load(tag, vectors + k * lanes); }
  static Vector tiny() { return hn::Set(tag, std::numeric_limits<Real>::min()); }

  static void turn(const std::vector<Mirrors>& mirrors, const Real* from, Real* to) {
    for (const auto& [z, y, x, opposite] : mirrors) {
      const Vector sum = at(from, z) + at(from, y) + at(from, x) - at(from, opposite);
      hn::Store(sum * all<Real>(0.5), tag, to);
      to += lanes;
    }
  }

  /// The moduli of the DFT, from the separable Hartley transform.
  static void moduli(const std::vector<Mirrors>& mirrors, const Real* from, Real* spare, Real* to) {
    turn(mirrors, from, spare);
    for (Index k = 0; k < std::ssize(mirrors); ++k) {
      const Vector one = at(spare, k), other = at(spare, mirrors[k][3]);
      hn::Store(hn::Sqrt((one * one + other * other) * all<Real>(0.5)), tag, to + k * lanes);
    }
  }

  /// Multiplies each value by `gain(its guide's square, its level)`.
  template <class Gain>
  static HWY_INLINE Vector sweep(const Shrinkage<Real>& shrinkage, const Real* guides, Real* values,
                                 const Gain& gain) {
    const Vector scale = shrinkage.relative ? at(guides, 0) * at(guides, 0) : all<Real>(1);
    const Real* const levels = shrinkage.levels.data();
    Vector passed = all<Real>(1);
    for (Index k = 1, count = std::ssize(shrinkage.levels); k < count; ++k) {
      const Vector guide = at(guides, k);
      const Vector factor = gain(guide * guide, hn::MulAdd(hn::Set(tag, levels[k]), scale, tiny()));
      hn::Store(factor * at(values, k), tag, values + k * lanes);
      passed = hn::MulAdd(factor, factor, passed);
    }
    return passed;
  }

  static HWY_NOINLINE Vector raised(Vector base, Real exponent) {
    const Vector bounded = hn::Min(hn::Max(base, tiny()), all<Real>(1e37));
    return hn::Exp(tag, hn::Max(hn::Log(tag, bounded) * hn::Set(tag, exponent), all<Real>(-30)));
  }

  static Vector fractional(const Shrinkage<Real>& shrinkage, const Real* guides, Real* values) {
    Vector strongest = tiny();
    for (Index k = 1; k < std::ssize(shrinkage.levels); ++k)
      strongest = hn::Max(strongest, at(guides, k) * at(guides, k));
    const bool given = shrinkage.boost > 0;
    const Vector measure = given ? all<Real>(1) : all<Real>(1) / strongest;
    const Vector boost = all<Real>(given ? shrinkage.boost : 1);
    // Rounding errors are not detail, even at a threshold of 0.
    const Vector dust = hn::MulAdd(at(guides, 0), at(guides, 0), strongest) * all<Real>(1e-12);
    return sweep(shrinkage, guides, values, [&](Vector square, Vector level) HWY_ATTR {
      const auto keep = square > hn::Max(level, dust);
      if (hn::AllFalse(tag, keep)) return hn::Zero(tag);
      return hn::IfThenElseZero(keep, boost * raised(square * measure, shrinkage.exponent));
    });
  }

  static Vector apply(const Shrinkage<Real>& shrinkage, const Real* guides, Real* values) {
    const Vector one = all<Real>(1);
    const auto by = [&](const auto& gain)
                        HWY_ATTR { return sweep(shrinkage, guides, values, gain); };
    switch (shrinkage.rule) {
      case Rule::rejective:
        return by([=](Vector square, Vector level)
                      HWY_ATTR { return hn::IfThenElseZero(square > level, one); });
      case Rule::soft:
        return by([=](Vector square, Vector level)
                      HWY_ATTR { return one - hn::Sqrt(level / hn::Max(square, level)); });
      case Rule::softened:
        return by([&](Vector square, Vector level) HWY_ATTR {
          return raised(hn::Min(square, level) / level, shrinkage.exponent);
        });
      case Rule::empirical:
        return by([=](Vector square, Vector level)
                      HWY_ATTR { return one - level / hn::Max(square, level); });
      case Rule::wiener:
        return by([=](Vector square, Vector level)
                      HWY_ATTR { return one - level / (square + level); });
      default: return fractional(shrinkage, guides, values);
    }
  }

  static void shrink(const Shrinkage<Real>& shrinkage, const Spectra<Real>& spectra, Real* passed) {
    const Real* guides = shrinkage.rule == Rule::wiener ? spectra.pilot : spectra.values;
    Real* values = spectra.values;
    const std::vector<Mirrors>& mirrors = shrinkage.mirrors;
    if (!mirrors.empty()) {
      values = spectra.spare + std::ssize(mirrors) * lanes;
      moduli(mirrors, guides, values, spectra.spare);
      guides = spectra.spare;
      turn(mirrors, spectra.values, values);
    }
    hn::StoreU(apply(shrinkage, guides, values), tag, passed);
    turn(mirrors, values, spectra.values);
  }
};

Shrink<float> float_shrink() { return Rules<float>::shrink; }
Shrink<double> double_shrink() { return Rules<double>::shrink; }

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::sliding {
namespace {
HWY_EXPORT(float_shrink);
HWY_EXPORT(double_shrink);
}  // namespace

template <>
Shrink<float> shrink_kernel() {
  return HWY_DYNAMIC_DISPATCH(float_shrink)();
}
template <>
Shrink<double> shrink_kernel() {
  return HWY_DYNAMIC_DISPATCH(double_shrink)();
}

template <class Real>
Shrinkage<Real>::Shrinkage(const Window& window, const Pass& pass, std::span<const Index> kept)
    : rule(pass.rule), relative(pass.relative), exponent(static_cast<Real>((pass.power - 1) / 2)) {
  double level = pass.sigma * pass.threshold;
  const int limit = std::numeric_limits<Real>::max_exponent - 20;
  if (level > 0 && !relative) unit = std::ldexp(1.0, std::clamp(std::ilogb(level), -limit, limit));
  level /= relative ? std::sqrt(static_cast<double>(window.count())) : unit;
  boost = static_cast<Real>(pass.boost * std::pow(unit, pass.power - 1));
  levels.resize(kept.empty() ? window.count() : kept.size());
  std::vector<double> measured;
  if (pass.profile != nullptr && (!pass.profile->white() || pass.profile->persistence > 0))
    measured = noise_variances(window, pass.profile->correlation(window_lags(window.size)).view());
  const std::span<const double> variances = measured.empty() ? pass.variances : measured;
  shares.assign(levels.size(), 1);
  for (size_t k = 0; k < levels.size(); ++k) {
    const double variance = variances.empty() ? 1 : variances[kept.empty() ? k : kept[k]];
    if (!measured.empty()) shares[k] = static_cast<Real>(std::max(variance / measured[0], 1e-6));
    levels[k] = static_cast<Real>(std::max(level * level * variance, 1e-30));
  }
  if (window.transform == Transform::dft) mirrors = mirror_table(window.size);
}

template struct Shrinkage<float>;
template struct Shrinkage<double>;

}  // namespace sigloom::sliding
#endif
