#include "samples/convert.hpp"

#include <atomic>
#include <cmath>
#include <limits>
#include <sigloom/dataset.hpp>

#include "base/threads.hpp"

namespace sigloom::framework {
namespace {

/// Strides count samples.
struct Line {
  const void* from;
  Index from_stride;
  void* to;
  Index to_stride;
  Index length;
};

struct Conversion {
  Type from;
  Type to;
  std::optional<Limits> limits;
};
using LineFunction = Index (*)(const Line&, const Conversion&);

/// The compiler vectorises the loops with fixed strides: planar data, and RGB pixels.
template <class From, class To, class Change>
[[gnu::always_inline]] inline Index each_sample(const Line& line, Change change) {
  const From* __restrict const from = static_cast<const From*>(line.from);
  To* __restrict const to = static_cast<To*>(line.to);
  const Index length = line.length;
  const Index in = line.from_stride;
  const Index out = line.to_stride;
  unsigned clipped = 0;
  if (in == 1 && out == 1) {
    for (Index i = 0; i < length; ++i) to[i] = change(from[i], clipped);
  } else if (sizeof(From) < 4 && in == 3 && out == 1) {
    for (Index i = 0; i < length; ++i) to[i] = change(from[3 * i], clipped);
  } else if (std::is_integral_v<To> && in == 1) {
    // Rounding costs more than the scattered stores, so it is done apart from them, in vectors.
    std::array<To, 256> block;
    for (Index first = 0; first < length; first += std::ssize(block)) {
      const Index count = std::min(std::ssize(block), length - first);
      for (Index i = 0; i < count; ++i) block[i] = change(from[first + i], clipped);
#pragma GCC unroll 4
      for (Index i = 0; i < count; ++i) to[(first + i) * out] = block[i];
    }
  } else {
    for (Index i = 0; i < length; ++i) to[i * out] = change(from[i * in], clipped);
  }
  return clipped;
}

template <class From, class To>
[[gnu::always_inline]] inline Index direct_line(const Line& line, const Conversion& conversion) {
  if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
    const Limits limits = conversion.limits.value_or(Limits{});
    const auto lowest = static_cast<From>(limits.lowest);
    const auto highest = static_cast<From>(limits.highest);
    return each_sample<From, To>(line, [=](From value, unsigned& clipped) {
      // Adding this leaves no bits for a fraction, and so rounds without a library call.
      constexpr auto shift = static_cast<From>(sizeof(From) == 4 ? 0x1.8p23 : 0x1.8p52);
      const From whole = (value + shift) - shift;
      From kept = whole == whole ? whole : 0;  // NOLINT(misc-redundant-expression): NaN
      kept = kept < lowest ? lowest : kept;
      kept = kept > highest ? highest : kept;
      clipped += kept != whole ? 1 : 0;
      return static_cast<To>(static_cast<std::int32_t>(kept));
    });
  } else {
    return each_sample<From, To>(line,
                                 [](From value, unsigned&) { return static_cast<To>(value); });
  }
}

#if defined(__x86_64__)
template <class From, class To>
[[gnu::target("avx2")]] Index wide_line(const Line& line, const Conversion& conversion) {
  return direct_line<From, To>(line, conversion);
}
#endif

template <class From, class To>
LineFunction direct() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return wide_line<From, To>;
#endif
  return [](const Line& line, const Conversion& how) { return direct_line<From, To>(line, how); };
}

template <size_t size>
Index copy_line(const Line& line, const Conversion& /*conversion*/) {
  const char* const from = static_cast<const char*>(line.from);
  char* const to = static_cast<char*>(line.to);
  if (line.from_stride == 1 && line.to_stride == 1) {
    std::memcpy(to, from, line.length * size);
    return 0;
  }
  const Index in = line.from_stride * Index{size};
  const Index out = line.to_stride * Index{size};
  for (Index i = 0; i < line.length; ++i) std::memcpy(to + i * out, from + i * in, size);
  return 0;
}

/// Any pair of types, by way of one that holds every value of each exactly.
Index general_line(const Line& line, const Conversion& conversion) {
  Index clipped = 0;
  for (Index i = 0; i < line.length; ++i) {
    std::complex<long double> value = with_type(conversion.from, [&]<class From>() {
      return std::complex<long double>(static_cast<const From*>(line.from)[i * line.from_stride]);
    });
    if (conversion.limits) {
      const long double whole = std::rint(value.real());
      // The top of a 64-bit range has no double of its own, and arrives one too high.
      const double top = conversion.limits->highest;
      const long double highest = top > 0x1p53 ? top - 1.0L : top;
      value = std::isnan(whole)
                  ? 0
                  : std::clamp<long double>(whole, conversion.limits->lowest, highest);
      clipped += value.real() != whole ? 1 : 0;
    }
    with_type(conversion.to, [&]<class To>() {
      To& target = static_cast<To*>(line.to)[i * line.to_stride];
      if constexpr (is_complex(type_of<To>)) {
        target = static_cast<To>(value);
      } else {
        target = static_cast<To>(value.real());
      }
    });
  }
  return clipped;
}

template <class Real>
LineFunction to_real(Type from) {
  return with_type(from, []<class From>() -> LineFunction {
    if constexpr (is_complex(type_of<From>))
      return general_line;
    else
      return direct<From, Real>();
  });
}

template <class Real>
LineFunction to_complex(Type from) {
  using Complex = std::complex<Real>;
  return with_type(from, []<class From>() -> LineFunction {
    return [](const Line& line, const Conversion&) {
      return each_sample<From, Complex>(line, [](From value, unsigned&) {
        if constexpr (is_complex(type_of<From>))
          return Complex(value);
        else
          return Complex(static_cast<Real>(value));
      });
    };
  });
}

template <class Real>
LineFunction to_integer(Type to) {
  switch (to) {
    case Type::uint8: return direct<Real, std::uint8_t>();
    case Type::uint16: return direct<Real, std::uint16_t>();
    case Type::int16: return direct<Real, std::int16_t>();
    default: return general_line;
  }
}

LineFunction choose(const Conversion& conversion) {
  const auto& [from, to, limits] = conversion;
  if (from == to && (!limits || is_integer(to))) {
    switch (size_of(to)) {
      case 1: return copy_line<1>;
      case 2: return copy_line<2>;
      case 4: return copy_line<4>;
      case 8: return copy_line<8>;
      default: return copy_line<16>;
    }
  }
  if (from == Type::float32 && limits) return to_integer<float>(to);
  if (from == Type::float64 && limits) return to_integer<double>(to);
  if (limits) return general_line;
  switch (to) {
    case Type::float32: return to_real<float>(from);
    case Type::float64: return to_real<double>(from);
    case Type::complex64: return to_complex<float>(from);
    case Type::complex128: return to_complex<double>(from);
    default: return general_line;
  }
}

struct Axis {
  Index length;
  Index from_stride;
  Index to_stride;
};

/// The loops of a copy, innermost first. Axes that continue each other in both views are joined.
struct Loops {
  std::array<Axis, max_rank + 1> axes{};
  int count = 0;

  Loops(const AnyView& from, const AnyView& to) {
    for (int i = to.box.rank - 1; i >= 0; --i) {
      const Axis axis{to.box.shape[i], from.stride[i], to.stride[i]};
      if (axis.length == 1) continue;
      Axis& last = axes[std::max(count, 1) - 1];
      if (count > 0 && axis.from_stride == last.length * last.from_stride &&
          axis.to_stride == last.length * last.to_stride && last.length < Index{1} << 15 &&
          axis.length < Index{1} << 15) {
        last.length *= axis.length;
      } else {
        axes[count++] = axis;
      }
    }
    if (count == 0) axes[count++] = {1, 1, 1};
    // A few channels make a poor inner loop.
    if (count > 1 && axes[0].length <= 4 && axes[1].length > 4) std::swap(axes[0], axes[1]);
  }
};

template <class Body>
void each_line(const AnyView& from, const AnyView& to, const Body& body) {
  if (to.region().count() == 0) return;
  const Loops loops(from, to);
  const Index from_size = size_of(from.sample_type());
  const Index to_size = size_of(to.sample_type());
  std::array<Index, max_rank + 1> index{};
  const char* source = static_cast<const char*>(from.data);
  char* target = static_cast<char*>(to.data);
  for (int level = 0; level < loops.count;) {
    const Axis& inner = loops.axes[0];
    body(Line{source, inner.from_stride, target, inner.to_stride, inner.length});
    for (level = 1; level < loops.count; ++level) {
      const Axis& axis = loops.axes[level];
      const Index move = ++index[level] < axis.length ? 1 : 1 - axis.length;
      source += move * axis.from_stride * from_size;
      target += move * axis.to_stride * to_size;
      if (move == 1) break;
      index[level] = 0;
    }
  }
}

template <class Real>
bool all_finite(const Real* values, Index count, Index stride) {
  const auto spoilt = [](Real value) {
    return std::abs(value) <= std::numeric_limits<Real>::max() ? 0U : 1U;
  };
  unsigned found = 0;
  if (stride == 1) {
    for (Index i = 0; i < count; ++i) found |= spoilt(values[i]);
  } else {
    for (Index i = 0; i < count; ++i) found |= spoilt(values[i * stride]);
  }
  return found == 0;
}

bool all_finite(const AnyView& view) {
  bool finite = true;
  const Index parts = is_complex(view.sample_type()) ? 2 : 1;
  with_precision(view.sample_type(), [&]<class Real>() {
    each_line(view, view, [&](const Line& line) {
      const Real* const values = static_cast<const Real*>(line.from);
      if (line.from_stride == 1) {
        finite = finite && all_finite(values, parts * line.length, 1);
        return;
      }
      for (Index part = 0; part < parts; ++part) {
        finite = finite && all_finite(values + part, line.length, parts * line.from_stride);
      }
    });
  });
  return finite;
}

}  // namespace

Index convert(const AnyView& from, const AnyView& to, const std::optional<Limits>& limits) {
  Conversion conversion{from.sample_type(), to.sample_type(), limits};
  if (is_integer(conversion.to)) {
    const auto [lowest, highest] = Plane::stored("", {}, conversion.to).source_range();
    const Limits given = limits.value_or(Limits{lowest, highest});
    conversion.limits = {std::max(lowest, given.lowest), std::min(highest, given.highest)};
  }
  const LineFunction function = choose(conversion);
  Index clipped = 0;
  each_line(from, to, [&](const Line& line) { clipped += function(line, conversion); });
  return clipped;
}

Index convert_in_parallel(const AnyView& from, const AnyView& to,
                          const std::optional<Limits>& limits) {
  constexpr Index share = Index{1} << 18;
  const Box box = to.box;
  if (box.count() < 2 * share) return convert(from, to, limits);
  const Index wanted = box.count() / share;
  int axis = 0;
  while (axis + 1 < box.rank && box.shape[axis] < std::min<Index>(wanted, 16)) ++axis;
  const Index block = divide_up(box.shape[axis], wanted);
  std::atomic<Index> clipped = 0;
  parallel_for(divide_up(box.shape[axis], block), [&](Index i) {
    const auto part = [&](AnyView view) {
      view.data = static_cast<char*>(view.data) +
                  i * block * view.stride[axis] * size_of(view.sample_type());
      view.box.shape[axis] = std::min(block, box.shape[axis] - i * block);
      return view;
    };
    clipped += convert(part(from), part(to), limits);
  });
  return clipped;
}

std::optional<Box> find_non_finite(const AnyView& view) {
  const Type type = view.sample_type();
  if (is_integer(type) || type == Type::bytes || all_finite(view)) return std::nullopt;
  Box box = view.box;
  for (int i = 0; i < box.rank; ++i) {
    while (box.shape[i] > 1) {
      const Box half = Box(box).resize(box.axes[i], box.shape[i] / 2);
      const bool in_first = !all_finite(view.crop(half));
      box.origin[i] += in_first ? 0 : half.shape[i];
      box.shape[i] = in_first ? half.shape[i] : box.shape[i] - half.shape[i];
    }
  }
  return box;
}

}  // namespace sigloom::framework
