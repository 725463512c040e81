#include "sliding/window/window.hpp"

#include <bit>
#include <cmath>
#include <numbers>

#include "common/noise/estimate.hpp"

namespace sigloom::sliding {
namespace {

double hartley(Index k, Index i, Index size) {
  const double angle =
      2 * std::numbers::pi * static_cast<double>(k * i % size) / static_cast<double>(size);
  return std::cos(angle) + std::sin(angle);
}

/// Row k changes its sign k times.
double walsh(Index k, Index i, Index size) {
  const Index gray = k ^ (k >> 1);
  Index parity = 0;
  for (Index low = 1, high = size / 2; high > 0; low *= 2, high /= 2)
    parity ^= (gray & low) != 0 && (i & high) != 0 ? 1 : 0;
  return parity == 0 ? 1 : -1;
}

/// Halves the window again and again; where the halves differ in length, so do their heights.
std::vector<double> haar(Index size) {
  std::vector<double> matrix(size, 1 / std::sqrt(static_cast<double>(size)));
  std::vector<std::pair<Index, Index>> spans{{0, size}};
  for (size_t next = 0; next < spans.size(); ++next) {
    const auto [first, length] = spans[next];
    if (length < 2) continue;
    const Index left = length / 2;
    const double ratio = static_cast<double>(length - left) / static_cast<double>(left);
    const double height = std::sqrt(ratio / static_cast<double>(length));
    matrix.resize(matrix.size() + size);
    double* const row = &matrix[matrix.size() - size + first];
    for (Index i = 0; i < length; ++i) row[i] = i < left ? height : -height / ratio;
    spans.emplace_back(first, left);
    spans.emplace_back(first + left, length - left);
  }
  return matrix;
}

std::vector<double> daubechies(const std::vector<double>& low, Index size) {
  std::vector<double> high(low.rbegin(), low.rend());
  for (size_t i = 1; i < high.size(); i += 2) high[i] = -high[i];
  return wavelet_matrix(low, high, size);
}

/// Sums the innermost axis of `values`, which runs over lags, against the autocorrelation of each
/// row of the transform. The rows become the outermost axis.
std::vector<double> contract(const std::vector<double>& values, Transform transform, Index size) {
  const std::vector<double> matrix = transform_matrix(transform, size);
  const Index lags = 2 * size - 1;
  const Index lines = std::ssize(values) / lags;
  std::vector<double> result(size * lines);
  for (Index k = 0; k < size; ++k) {
    std::vector<double> own(lags);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < size; ++j)
        own[size - 1 + i - j] += matrix[k * size + i] * matrix[k * size + j];
    }
    for (Index line = 0; line < lines; ++line) {
      for (Index lag = 0; lag < lags; ++lag)
        result[k * lines + line] += own[lag] * values[line * lags + lag];
    }
  }
  return result;
}

}  // namespace

int Window::recursive_axis() const {
  if (method != Method::central || transform == Transform::haar) return -1;
  const int axis = size[0] == 1 && size[1] == 1 ? 2 : 1;
  return size[axis] >= 7 ? axis : -1;  // shorter windows are quicker by their defining sums
}

Triple Window::reach() const {
  Triple reach{};
  for (int i = 0; i < 3; ++i) {
    reach[i] = method == Method::overlap ? size[i] - 1 : size[i] / 2;
    if (i == recursive_axis()) reach[i] += restart() - 1;
  }
  return reach;
}

std::vector<double> wavelet_matrix(std::span<const double> low, std::span<const double> high,
                                   Index size) {
  std::vector<double> matrix(size * size);
  for (Index i = 0; i < size; ++i) matrix[i * size + i] = 1;
  for (Index length = size; length > 1; length /= 2) {
    const std::vector<double> finer = matrix;
    std::fill_n(matrix.begin(), length * size, 0.0);
    for (Index k = 0; k < length / 2; ++k) {
      for (Index tap = 0; tap < std::ssize(low); ++tap) {
        const Index row =
            border_index(2 * k + tap + 1 - std::ssize(low) / 2, length, Border::periodic);
        for (Index i = 0; i < size; ++i) {
          matrix[k * size + i] += low[tap] * finer[row * size + i];
          matrix[(length / 2 + k) * size + i] += high[tap] * finer[row * size + i];
        }
      }
    }
  }
  return matrix;
}

std::vector<double> transform_matrix(Transform transform, Index size) {
  switch (transform) {
    case Transform::dct: return noise::dct_matrix(size);
    case Transform::haar: return haar(size);
    case Transform::db2:
      return daubechies(
          {0.48296291314453416, 0.8365163037378079, 0.2241438680420134, -0.12940952255126037},
          size);
    case Transform::db4:
      return daubechies(
          {0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.027983769416859854,
           -0.18703481171909309, 0.030841381835560764, 0.0328830116668852, -0.010597401785069032},
          size);
    default: break;
  }
  const auto function = transform == Transform::dft ? hartley : walsh;
  std::vector<double> matrix(size * size);
  for (Index i = 0; i < size * size; ++i)
    matrix[i] = function(i / size, i % size, size) / std::sqrt(static_cast<double>(size));
  return matrix;
}

std::vector<Mirrors> mirror_table(const Triple& size) {
  const auto at = [&size](Index z, Index y, Index x) {
    return ((z + size[0]) % size[0] * size[2] + (x + size[2]) % size[2]) * size[1] +
           (y + size[1]) % size[1];
  };
  std::vector<Mirrors> table;
  for (Index z = 0; z < size[0]; ++z) {
    for (Index x = 0; x < size[2]; ++x) {
      for (Index y = 0; y < size[1]; ++y)
        table.push_back({at(-z, y, x), at(z, -y, x), at(z, y, -x), at(-z, -y, -x)});
    }
  }
  return table;
}

Box window_lags(const Triple& size) {
  Box box("zyx", size);
  for (int i = 0; i < 3; ++i) box.set(box.axes[i], 1 - size[i], 2 * size[i] - 1);
  return box;
}

std::vector<double> noise_variances(const Window& window, const View<const double>& correlation) {
  if (window.method == Method::laplacian) {
    std::vector<double> variances(laplacians.size());
    for (size_t k = 0; k < laplacians.size(); ++k) {
      for (int i = 0; i < 9; ++i) {
        for (int j = 0; j < 9; ++j) {
          variances[k] += laplacians[k][i] * laplacians[k][j] / 18.0 *
                          correlation(0, 2 + i / 3 - j / 3, 2 + i % 3 - j % 3);
        }
      }
    }
    return variances;
  }
  const View<const double> ordered = correlation.arrange("zxy");
  std::vector<double> values(ordered.box.count());
  copy(ordered, View<double>(values.data(), ordered.box));
  for (const int axis : {1, 2, 0}) values = contract(values, window.transform, window.size[axis]);
  return values;
}

}  // namespace sigloom::sliding
