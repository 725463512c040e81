// Where each sample of a resampled grid comes from.
#pragma once

#include <array>
#include <optional>
#include <sigloom/dataset.hpp>
#include <sigloom/view.hpp>
#include <string>

namespace sigloom::resample {

inline constexpr size_t max_axes = 4;
/// Coordinates run outermost first.
using Vector = std::array<double, max_axes>;
using Matrix = std::array<Vector, max_axes>;
using Sizes = std::array<Index, max_axes>;

inline constexpr Matrix identity_matrix{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};

/// Nothing if the matrix is singular.
std::optional<Matrix> inverse(const Matrix& matrix);

/// The middle of a grid.
Vector middle(const Sizes& sizes);

/// The output sample at p shows the source at matrix p + offset.
struct Mapping {
  std::string axes;
  Matrix matrix = identity_matrix;
  Vector offset{};
  Sizes source_size{1, 1, 1, 1};
  Sizes size{1, 1, 1, 1};

  Mapping() = default;
  /// The identity on some axes of `box`.
  Mapping(const Box& box, std::string names);

  size_t rank() const { return axes.size(); }
  Box source_box() const { return {axes, std::span(source_size).first(rank())}; }
  Vector source_of(const Vector& position) const;
  /// Sets the offset so that `position` shows `source`.
  void pin(const Vector& position, const Vector& source);
  /// Makes the output just large enough for the whole source, and centres the source in it.
  void fit_canvas();
  /// Whether every output sample falls on a source sample.
  bool hits_samples() const;
  /// The same motion in the indices of a plane that may be subsampled. Its siting is kept.
  Mapping on_plane(const Plane& plane) const;
  /// Updates spacing, world position and frame rate.
  void update(Values& metadata) const;
};

/// Whether a position is beyond the outer edge of the first or last of `length` samples.
inline bool is_outside(double position, Index length) {
  return position < -0.5 - 1e-9 || position > static_cast<double>(length) - 0.5 + 1e-9;
}

/// The value for samples that the source does not cover: none, one, or one for each channel.
struct Fill {
  std::vector<double> values;

  std::optional<double> of_channel(Index channel) const {
    if (values.empty()) return std::nullopt;
    return values[values.size() == 1 ? 0 : channel];
  }
};

/// Overwrites the samples of `output` whose source lies outside.
template <class Real>
void fill_outside(const Mapping& mapping, const Fill& fill, const View<Real>& output);

/// The same samples under other axis names.
template <class T>
View<T> renamed(View<T> view, std::string_view names) {
  std::copy(names.begin(), names.end(), view.box.axes);
  return view;
}

/// The same samples, with the axes called x, yx or zyx.
template <class T>
View<T> as_spatial(const View<T>& view) {
  return renamed(view, std::string_view("zyx").substr(3 - view.box.rank));
}

}  // namespace sigloom::resample
