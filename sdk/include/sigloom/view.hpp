// Strided views of samples, and the loops over them.
#pragma once

#include <array>
#include <cstring>
#include <sigloom/box.hpp>
#include <sigloom/sample_type.hpp>
#include <string_view>
#include <type_traits>

namespace sigloom {

/// Samples that someone else owns. `data` points at the sample at `box.origin`; the indices of
/// `operator()` and `row` count from there, so a halo comes first.
template <class T>
struct View {
  T* data = nullptr;
  Box box;
  std::array<Index, max_rank> stride{};

  View() = default;
  /// Dense, in the order of the axes.
  View(T* samples, const Box& region) : data(samples), box(region) {
    Index step = 1;
    for (int i = box.rank - 1; i >= 0; --i) {
      stride[i] = step;
      step *= box.shape[i];
    }
  }
  template <class U>
    requires std::is_same_v<const U, T>
  View(const View<U>& other) : data(other.data), box(other.box), stride(other.stride) {}

  Index size(char axis) const { return box.size(axis); }
  Index begin(char axis) const { return box.begin(axis); }
  Index step(char axis) const { return box.has(axis) ? stride[box.find(axis)] : 0; }

  template <class... Indices>
  T& operator()(Indices... indices) const {
    return *row(indices...);
  }
  /// The address at the given leading indices.
  template <class... Indices>
  T* row(Indices... indices) const {
    Index offset = 0;
    [[maybe_unused]] size_t axis = 0;
    ((offset += static_cast<Index>(indices) * stride[axis++]), ...);
    return data + offset;
  }

  /// The part inside `region`, in dataset coordinates, along the axes that both have.
  View crop(const Box& region) const {
    View part = *this;
    for (int i = 0; i < box.rank; ++i) {
      const char axis = box.axes[i];
      if (!region.has(axis)) continue;
      part.data += (region.begin(axis) - box.origin[i]) * stride[i];
      part.box.set(axis, region.begin(axis), region.size(axis));
    }
    return part;
  }
  View crop(char axis, Index first, Index length) const {
    return crop(Box(box).set(axis, first, length));
  }

  /// Exactly the axes `names`, in that order. A new axis has length 1 and stride 0; an axis left
  /// out stays at its first sample.
  View arrange(std::string_view names) const {
    View result;
    result.data = data;
    for (const char axis : names) {
      result.stride[result.box.rank] = step(axis);
      result.box.insert(result.box.rank, axis, 1).set(axis, begin(axis), size(axis));
    }
    return result;
  }

  /// Without `axis`, at dataset position `position` along it.
  View slice(char axis, Index position) const {
    return crop(axis, position, 1).arrange(Box(box).erase(axis).names());
  }
};

/// A view whose sample type is known only at run time.
struct AnyView : sigloom_view {
  AnyView() : sigloom_view{} {}
  AnyView(const sigloom_view& raw) : sigloom_view(raw) {}
  template <class T>
  AnyView(const View<T>& view)
      : sigloom_view{const_cast<std::remove_const_t<T>*>(view.data),
                     static_cast<std::int32_t>(type_of<T>),
                     view.box,
                     {}} {
    std::copy(view.stride.begin(), view.stride.end(), stride);
  }

  Type sample_type() const { return static_cast<Type>(type); }
  Box region() const { return box; }
  /// The size of the samples if they are dense, as those of a format's slab are.
  Index byte_count() const { return region().count() * size_of(sample_type()); }

  template <class T>
  View<T> as() const {
    if (type_of<T> != sample_type()) {
      fail("samples of ", name_of(sample_type()), " were taken for ", name_of(type_of<T>));
    }
    View<T> view(static_cast<T*>(data), box);
    std::copy(stride, stride + max_rank, view.stride.begin());
    return view;
  }

  /// As `View::crop`.
  AnyView crop(const Box& part) const {
    const View<char> cropped = as_chars().crop(part);
    AnyView result = *this;
    result.data = cropped.data;
    result.box = cropped.box;
    return result;
  }

  /// The first byte of each sample: strides count bytes.
  View<char> as_chars() const {
    View<char> view(static_cast<char*>(data), box);
    for (int i = 0; i < box.rank; ++i) view.stride[i] = stride[i] * size_of(sample_type());
    return view;
  }
};

namespace detail {
/// Steps through the positions of `outer`, keeping a view of the axes `inner` pointed there.
template <class T>
struct Cursor {
  View<T> view;
  T* start;
  std::array<Index, max_rank> step{};

  Cursor(const View<T>& whole, std::string_view inner, const Box& outer)
      : view(whole.arrange(inner)), start(whole.data) {
    for (int i = 0; i < outer.rank; ++i) {
      const char axis = outer.axes[i];
      if (whole.size(axis) == 1) continue;
      step[i] = whole.step(axis);
      start += (outer.origin[i] - whole.begin(axis)) * step[i];
    }
  }
  const View<T>& at(const std::array<Index, max_rank>& index, int rank) {
    view.data = start;
    for (int i = 0; i < rank; ++i) view.data += index[i] * step[i];
    return view;
  }
};

template <class Body, class... Cursors>
void walk(const Box& outer, Body& body, Cursors... cursors) {
  std::array<Index, max_rank> index{};
  Box position = outer;
  std::fill_n(position.shape, position.rank, 1);
  for (Index remaining = outer.count(); remaining > 0; --remaining) {
    body(position, cursors.at(index, outer.rank)...);
    for (int i = outer.rank - 1; i >= 0; --i) {
      index[i] = index[i] + 1 < outer.shape[i] ? index[i] + 1 : 0;
      position.origin[i] = outer.origin[i] + index[i];
      if (index[i] != 0) break;
    }
  }
}
}  // namespace detail

/// Calls `body(position, slices...)` at each position along the axes of `first` that are not in
/// `axes`; `position.begin('t')` says where. The slices have exactly `axes`. The other views are
/// matched by axis name and dataset position, and repeat along an axis they lack or have once.
template <class Body, class First, class... Rest>
void for_each_slice_at(std::string_view axes, Body&& body, const View<First>& first,
                       const View<Rest>&... rest) {
  Box outer = first.box;
  for (const char axis : axes) outer.erase(axis);
  detail::walk(outer, body, detail::Cursor<First>(first, axes, outer),
               detail::Cursor<Rest>(rest, axes, outer)...);
}

/// `for_each_slice_at` without the position: `body(slices...)`.
template <class Body, class... Samples>
void for_each_slice(std::string_view axes, Body&& body, const View<Samples>&... views) {
  for_each_slice_at(
      axes, [&body](const Box&, const auto&... slices) { body(slices...); }, views...);
}

/// The axis that has stride 1 in a tile's views.
inline std::string row_axis(const Box& box) {
  return box.rank == 1 ? std::string(box.names()) : inner_axes(box, 1);
}

/// Calls `body(length, pointers...)` for each row of `first` and the same samples of the others.
/// The rows must be contiguous, as those of a tile are.
template <class Body, class First, class... Rest>
void for_each_row(Body&& body, const View<First>& first, const View<Rest>&... rest) {
  const std::string axis = row_axis(first.box);
  const Index length = axis.empty() ? 1 : first.size(axis[0]);
  const Box span = first.arrange(axis).box;
  for_each_slice(
      axis, [&](const auto&... rows) { body(length, rows.data...); }, first, rest.crop(span)...);
}

/// Copies the samples at the positions of `to`, whatever the strides.
template <class From, class To>
void copy(const View<From>& from, const View<To>& to) {
  const std::string axis = to.box.rank == 0 ? "x" : row_axis(to.box);
  for_each_slice(
      axis,
      [](const View<To>& target, const View<From>& source) {
        const Index length = target.box.shape[0];
        const Index in = source.stride[0];
        const Index out = target.stride[0];
        if (in == 1 && out == 1) {
          for (Index i = 0; i < length; ++i) target.data[i] = static_cast<To>(source.data[i]);
        } else {
          for (Index i = 0; i < length; ++i) {
            target.data[i * out] = static_cast<To>(source.data[i * in]);
          }
        }
      },
      to, from.crop(to.box));
}

/// `copy` between views of one run-time type.
inline void copy(const AnyView& from, const AnyView& to) {
  if (from.type != to.type) fail("a copy cannot change the sample type");
  const Index size = size_of(to.sample_type());
  for_each_slice(
      to.box.rank == 0 ? "x" : row_axis(to.box),
      [size](const View<char>& target, const View<char>& source) {
        const Index length = target.box.shape[0];
        if (source.stride[0] == size && target.stride[0] == size) {
          std::memcpy(target.data, source.data, length * size);
        } else {
          for (Index i = 0; i < length; ++i) std::memcpy(target.row(i), source.row(i), size);
        }
      },
      to.as_chars(), from.crop(to.box).as_chars());
}

template <class T>
void fill(const View<T>& view, const std::type_identity_t<T>& value) {
  for_each_slice(
      view.box.rank == 0 ? "x" : row_axis(view.box),
      [&value](const View<T>& line) {
        for (Index i = 0; i < line.box.shape[0]; ++i) line(i) = value;
      },
      view);
}

}  // namespace sigloom
