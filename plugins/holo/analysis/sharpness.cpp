#include "holo/analysis/sharpness.hpp"

#include <numeric>

namespace sigloom::holo {
namespace {

/// The root mean square over the window that starts at each pixel, over that of the whole field.
/// A mean of the magnitude itself would grow as a small spot blurs.
Array<float> window_means(const Host& host, const ConstField<float>& field, Index window) {
  const Index height = field.size('y');
  const Index width = field.size('x');
  const Index columns = width - window + 1;
  Array<float> means(Box("yx", {height, columns}));
  std::vector<double> energies(static_cast<size_t>(height));
  host.parallel_blocks(height, 32, [&](Index first, Index last) {
    std::vector<double> running(static_cast<size_t>(width) + 1);
    for (Index y = first; y < last; ++y) {
      for (Index x = 0; x < width; ++x) {
        const std::complex<double> value = field(y, x);
        const double power = value.real() * value.real() + value.imag() * value.imag();

        running[x + 1] = running[x] + power;
      }
      energies[y] = running[width];
      for (Index x = 0; x < columns; ++x)
        means(y, x) = static_cast<float>(running[x + window] - running[x]);
    }
  });
  const double power =
      std::accumulate(energies.begin(), energies.end(), 0.0) / static_cast<double>(height * width);
  const auto gain =
      static_cast<float>(power > 0 ? 1 / (power * static_cast<double>(window * window)) : 0);
  means.box.resize('y', height - window + 1);
  for (Index y = 0; y < means.size('y'); ++y) {
    float* const sum = means.row(y);
    for (Index j = 1; j < window; ++j) {
      const float* const below = means.row(y + j);
      for (Index x = 0; x < columns; ++x) sum[x] += below[x];
    }
    for (Index x = 0; x < columns; ++x) sum[x] = std::sqrt(sum[x] * gain);
  }
  return means;
}

double gradient_energy(const Array<float>& means, Index window) {
  const Index height = means.size('y') - window;
  const Index width = means.size('x') - window;
  double sum = 0;
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x) {
      const float down = means(y + window, x) - means(y, x);
      const float across = means(y, x + window) - means(y, x);
      sum += down * down + across * across;
    }
  }
  return sum / static_cast<double>(height * width);
}

double contrast(const Array<float>& means) {
  double sum = 0;
  double squares = 0;
  for (const double value : means.samples()) {
    sum += value;
    squares += value * value;
  }
  return sum > 0 ? std::sqrt(std::max(
                       squares * static_cast<double>(means.count()) / (sum * sum) - 1, 0.0))
                 : 0;
}

/// The twin image of an in-line hologram has as much slope as the object, but spread out.
double edge_sparsity(const Host& host, const ConstField<float>& field) {
  const Index width = field.size('x') - 1;
  std::vector<std::complex<double>> rows(field.size('y') -
                                         1);  // the sums of squares and of fourths
  host.parallel_blocks(std::ssize(rows), 32, [&](Index first, Index last) {
    for (Index y = first; y < last; ++y) {
      for (Index x = 0; x < width; ++x) {
        const std::complex<double> down = field(y + 1, x) - field(y, x);
        const std::complex<double> across = field(y, x + 1) - field(y, x);
        const double slope = (down * std::conj(down) + across * std::conj(across)).real();
        rows[y] += std::complex(slope, slope * slope);
      }
    }
  });
  const auto sums = std::accumulate(rows.begin(), rows.end(), std::complex<double>());
  const auto count = static_cast<double>(width * std::ssize(rows));
  return sums.real() > 0 ? std::log(count * sums.imag() / (sums.real() * sums.real())) : 0;
}

}  // namespace

double sharpness(const Host& host, const ConstField<float>& field, Measure measure, Index window) {
  if (measure == Measure::edges) return edge_sparsity(host, field);
  const Array<float> means = window_means(host, field, window);
  if (measure == Measure::peak) return std::ranges::max(means.samples());
  if (measure == Measure::contrast) return contrast(means);
  return gradient_energy(means, window) * (measure == Measure::flatness ? -1 : 1);
}

}  // namespace sigloom::holo
