#include "common/resample/mapping.hpp"

#include <cmath>
#include <numeric>

#include "common/algebra/dense.hpp"
#include "common/grid/grid.hpp"

namespace sigloom::resample {
namespace {

bool is_spatial(char axis) { return axis >= 'x' && axis <= 'z'; }

void stretch_time(Values& metadata, Index old_length, Index length) {
  metadata.erase(meta::time_stamps);
  if (!metadata.get(meta::time_rate)) return;
  const std::vector<Index> rate = metadata.integers(meta::time_rate);
  const Index common = std::gcd(old_length, length);
  const Index numerator = rate[0] * (length / common);
  const Index denominator = rate[1] * (old_length / common);
  const Index factor = std::max<Index>(std::gcd(numerator, denominator), 1);
  const std::pair lowest{numerator / factor, denominator / factor};
  metadata.set(meta::time_rate, meta::Ratio(lowest.first, lowest.second));
}

/// The part of [0, count) in which start + slope k is inside, as its first index and its end.
std::pair<Index, Index> inside_span(double start, double slope, Index length, Index count) {
  if (slope == 0) return {0, is_outside(start, length) ? 0 : count};
  const double low = (-0.5 - 1e-9 - start) / slope;
  const double high = (static_cast<double>(length) - 0.5 + 1e-9 - start) / slope;
  const auto limit = [count](double k) {
    return static_cast<Index>(std::clamp(k, 0.0, static_cast<double>(count)));
  };
  return {limit(std::ceil(std::min(low, high))), limit(std::floor(std::max(low, high)) + 1)};
}

}  // namespace

std::optional<Matrix> inverse(const Matrix& matrix) {
  std::vector<double> entries;
  for (const Vector& row : matrix) entries.insert(entries.end(), row.begin(), row.end());
  const std::optional<std::vector<double>> inverted = algebra::inverse(entries, max_axes);
  if (!inverted) return std::nullopt;
  Matrix result{};
  for (size_t i = 0; i < entries.size(); ++i) result[i / max_axes][i % max_axes] = (*inverted)[i];
  return result;
}

Vector middle(const Sizes& sizes) {
  Vector result{};
  for (size_t i = 0; i < max_axes; ++i) result[i] = static_cast<double>(sizes[i] - 1) / 2;
  return result;
}

Mapping::Mapping(const Box& box, std::string names) : axes(std::move(names)) {
  if (axes.empty()) fail("the data is ", box.describe(), ", which has no axis to resample");
  if (rank() > max_axes) fail("at most ", max_axes, " axes can be resampled in one step");
  for (size_t i = 0; i < rank(); ++i) {
    size[i] = source_size[i] = box.size(axes[i]);
    if (size[i] == open_length) {
      fail("the length of the axis ", axes[i], " is not known in a pipe; read it from a file");
    }
    if (size[i] == 0) fail("the data is ", box.describe(), ", which has no samples");
  }
}

Vector Mapping::source_of(const Vector& position) const {
  Vector result = offset;
  for (size_t row = 0; row < rank(); ++row) {
    for (size_t k = 0; k < rank(); ++k) result[row] += matrix[row][k] * position[k];
  }
  return result;
}

void Mapping::pin(const Vector& position, const Vector& source) {
  offset = {};
  const Vector reached = source_of(position);
  for (size_t i = 0; i < rank(); ++i) offset[i] = source[i] - reached[i];
}

void Mapping::fit_canvas() {
  const std::optional<Matrix> forward = inverse(matrix);
  for (size_t row = 0; row < rank(); ++row) {
    double extent = 0;
    for (size_t k = 0; k < rank() && forward; ++k) {
      extent += std::abs((*forward)[row][k]) * static_cast<double>(source_size[k]);
    }
    if (!forward || extent > 0x1p40) refuse("canvas", "the fitted canvas would be too large");
    size[row] = std::max<Index>(static_cast<Index>(std::ceil(extent - 1e-6)), 1);
  }
  pin(middle(size), middle(source_size));
}

bool Mapping::hits_samples() const {
  const auto all_whole = [](const Vector& values) {
    return std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
  };
  return all_whole(offset) && std::ranges::all_of(matrix, all_whole);
}

Mapping Mapping::on_plane(const Plane& plane) const {
  Vector scale{};
  Vector origin{};
  for (size_t i = 0; i < rank(); ++i) {
    if (!plane.box.has(axes[i])) {
      fail("the plane '", plane.name, "' has no axis ", axes[i], "; pick planes with select");
    }
    scale[i] = siting(plane, axes[i]).scale;
    origin[i] = siting(plane, axes[i]).offset;
  }
  Mapping local = *this;
  const Vector source = source_of(origin);
  for (size_t row = 0; row < rank(); ++row) {
    for (size_t k = 0; k < rank(); ++k) local.matrix[row][k] *= scale[k] / scale[row];
    local.offset[row] = (source[row] - origin[row]) / scale[row];
    local.source_size[row] = plane.box.size(axes[row]);
    if (scale[row] == 1 && local.source_size[row] != source_size[row]) {
      fail("the plane '", plane.name, "' is not on the grid of the first; pick planes with select");
    }
    local.size[row] =
        size[row] == source_size[row]
            ? local.source_size[row]
            : static_cast<Index>(std::ceil(static_cast<double>(size[row]) / scale[row]));
  }
  return local;
}

void Mapping::update(Values& metadata) const {
  for (size_t row = 0; row < rank(); ++row) {
    for (size_t k = 0; k < rank(); ++k) {
      if (matrix[row][k] == 0 || is_spatial(axes[row]) == is_spatial(axes[k])) continue;
      // Space turned into time has no spacing. The frames are still shown at their rate.
      metadata.erase(meta::spacing('t'));
      for (const char axis : axes) {
        if (is_spatial(axis)) forget_grid(metadata, {&axis, 1});
      }
    }
  }
  GridMap map;
  for (size_t row = 0; row < rank(); ++row) {
    // Sound has its time along x.
    const bool is_time = axes[row] == 't' || metadata.is(meta::unit(axes[row]), "s");
    if (is_time && size[row] != source_size[row])
      stretch_time(metadata, source_size[row], size[row]);
    const bool still = matrix[row] == identity_matrix[row] && offset[row] == 0;
    if (!still && (axes[row] == 't' || axes[row] == 'z')) metadata.erase(meta::all_slice);
    if (axes[row] == 't' && metadata.has(meta::spacing('t'))) {
      grid::move_start(metadata, offset[row]);
      metadata.set(meta::spacing('t'),
                   metadata.number(meta::spacing('t')) * std::abs(matrix[row][row]));
    }
    if (!is_spatial(axes[row])) continue;
    auto& entries = map.rows[axes[row] - 'x'];
    entries[3] = offset[row];
    for (size_t k = 0; k < rank(); ++k) {
      if (is_spatial(axes[k])) entries[axes[k] - 'x'] = matrix[row][k];
    }
  }
  grid::move(metadata, map);
}

template <class Real>
void fill_outside(const Mapping& mapping, const Fill& fill, const View<Real>& output) {
  if (fill.values.empty()) return;
  const size_t last = mapping.rank() - 1;
  const auto fill_line = [&](const Box& at, const View<Real>& line) {
    Vector position{};
    for (size_t i = 0; i < last; ++i) position[i] = static_cast<double>(at.begin(mapping.axes[i]));
    position[last] = static_cast<double>(line.box.origin[0]);
    const Vector start = mapping.source_of(position);
    const Index count = line.box.shape[0];
    Index first = 0;
    Index end = count;
    for (size_t i = 0; i <= last; ++i) {
      const auto span =
          inside_span(start[i], mapping.matrix[i][last], mapping.source_size[i], count);
      first = std::max(first, span.first);
      end = std::min(end, span.second);
    }
    const auto value = static_cast<Real>(*fill.of_channel(at.begin('c')));
    for (Index k = 0; k < first; ++k) line(k) = value;
    for (Index k = std::max(first, end); k < count; ++k) line(k) = value;
  };
  for_each_slice_at(mapping.axes.substr(last), fill_line, output);
}

template void fill_outside(const Mapping&, const Fill&, const View<float>&);
template void fill_outside(const Mapping&, const Fill&, const View<double>&);

}  // namespace sigloom::resample
