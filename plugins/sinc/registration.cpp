#include "sinc/registration.hpp"

#include <numbers>
#include <sigloom/array.hpp>

#include "common/chirp/phase.hpp"
#include "common/chirp/view_fft.hpp"
#include "sinc/matrix_product.hpp"

namespace sigloom::sinc {
namespace {

using Position = std::array<double, 3>;
template <class Real>
using Spectrum = Array<std::complex<Real>>;

using std::numbers::pi;
constexpr Index zoom_reach = 3;  // points on each side of the peak; each round zooms this much
constexpr int most_refinements = 3;

/// A raised cosine over the part of a line that is still in view after moving back by `shift`.
std::vector<double> overlap_window(Index length, double shift, bool periodic) {
  std::vector<double> window(length, 1);
  const double width = static_cast<double>(length) - std::abs(shift);
  for (Index k = 0; k < length && !periodic && length > 1; ++k) {
    const double fraction = (static_cast<double>(k) + 0.5 - std::max(shift, 0.0)) / width;
    window[k] = std::pow(std::sin(pi * std::clamp(fraction, 0.0, 1.0)), 2);
  }
  return window;
}

/// Calls `body(z, y, x, product of the three factors)` for every sample.
template <class Body>
void for_each_product(const std::array<std::vector<double>, 3>& factors, const Body& body) {
  for (Index z = 0; z < std::ssize(factors[0]); ++z) {
    for (Index y = 0; y < std::ssize(factors[1]); ++y) {
      const double outer = factors[0][z] * factors[1][y];
      for (Index x = 0; x < std::ssize(factors[2]); ++x) body(z, y, x, outer * factors[2][x]);
    }
  }
}

std::string transformed_axes(const Box& box) {
  std::string axes = "zyx";
  std::erase_if(axes, [&](char axis) { return axis != 'x' && box.size(axis) == 1; });
  return axes;
}

template <class Real>
Spectrum<Real> faded_spectrum(const Host& host, const View<const Real>& samples,
                              const Position& shift, bool periodic) {
  const Index* const shape = samples.box.shape + 1;
  Spectrum<Real> spectrum(Box("zyx", {shape[0], shape[1], shape[2]}), 0);
  std::array<std::vector<double>, 3> windows;
  for (int i = 0; i < 3; ++i) windows[i] = overlap_window(shape[i], shift[i], periodic);
  for (Index c = 0; c < samples.box.shape[0]; ++c) {
    // Counting from one sample makes the spectrum of a constant exactly 0.
    const double base = samples(c, 0, 0, 0);
    double sum = 0;
    double area = 0;
    for_each_product(windows, [&](Index z, Index y, Index x, double weight) {
      sum += weight * (samples(c, z, y, x) - base);
      area += weight;
    });
    const double mean = base + (area > 0 ? sum / area : 0);
    for_each_product(windows, [&](Index z, Index y, Index x, double weight) {
      spectrum(z, y, x) += static_cast<Real>(weight * (samples(c, z, y, x) - mean));
    });
  }
  chirp::fft<Real>(host, FftKind::forward, transformed_axes(spectrum.box), spectrum.view(),
                   spectrum.view());
  return spectrum;
}

/// Turns `image` into the weighted cross spectrum and returns the sum of its magnitudes. The
/// weights fall to 0 at the Nyquist frequency, where aliasing makes phases unreliable.
template <class Real>
double cross_spectrum(double whitening, const Spectrum<Real>& image,
                      const Spectrum<Real>& reference) {
  std::array<std::vector<double>, 3> weights;
  for (int i = 0; i < 3; ++i) {
    const Index length = image.box.shape[i];
    for (Index r = 0; r < length; ++r) {
      weights[i].push_back(
          std::pow(std::cos(pi * static_cast<double>(r) / static_cast<double>(length)), 2));
    }
  }
  double total = 0;
  for_each_product(weights, [&](Index z, Index y, Index x, double weight) {
    const std::complex<double> cross =
        std::complex<double>(image(z, y, x)) * std::conj(std::complex<double>(reference(z, y, x)));
    const double magnitude = std::sqrt(std::norm(cross));
    const double divisor = whitening == 0.5 ? std::sqrt(magnitude) : std::pow(magnitude, whitening);
    const double gain = magnitude > 0 ? weight / divisor : 0;
    image(z, y, x) = static_cast<std::complex<Real>>(cross * gain);
    total += magnitude * gain;
  });
  return total;
}

/// The index of the largest real part along each axis, and that value.
template <class Real>
std::pair<std::array<Index, 3>, double> highest(const Spectrum<Real>& values) {
  const Index best =
      std::ranges::max_element(values.samples(), {}, [](auto value) { return value.real(); }) -
      values.samples().begin();
  const Index* const shape = values.box.shape;
  return {{best / shape[2] / shape[1], best / shape[2] % shape[1], best % shape[2]},
          values[best].real()};
}

/// The inverse DFT along one axis, at a few positions around `center` only.
template <class Real>
Spectrum<Real> zoom_axis(const Spectrum<Real>& spectrum, int axis, double center, double spacing) {
  const Index length = spectrum.box.shape[axis];
  const Index points = length == 1 ? 1 : 2 * zoom_reach + 1;
  Spectrum<Real> result(Box(spectrum.box).resize(spectrum.box.axes[axis], points));
  const Index inner = spectrum.stride[axis];
  const Index outer = spectrum.count() / length / inner;
  // A row of cosines and a row of sines for each position.
  const Array<Real> waves(Box("yx", {2 * points, length}));
  for (Index r = 0; r < length; ++r) {
    const double frequency =
        2 * pi * static_cast<double>(chirp::signed_bin(r, length)) / static_cast<double>(length);
    const std::complex<double> step = std::polar(1.0, frequency * spacing);
    std::complex<double> phase = std::polar(1.0, frequency * (center - zoom_reach * spacing));
    for (Index k = 0; k < points; ++k, phase *= step) {
      waves(2 * k, r) = static_cast<Real>(phase.real());
      waves(2 * k + 1, r) = static_cast<Real>(phase.imag());
    }
  }
  const Spectrum<Real> sums(Box("yx", {2 * points, inner}));
  for (Index slice = 0; slice < outer; ++slice) {
    matrix_product({2 * points, length, 2 * inner}, {waves.data, length},
                   {reinterpret_cast<const Real*>(&spectrum[slice * length * inner]), 2 * inner},
                   {reinterpret_cast<Real*>(sums.data), 2 * inner});
    for (Index k = 0; k < points; ++k) {
      for (Index i = 0; i < inner; ++i) {
        result[(slice * points + k) * inner + i] =
            sums(2 * k, i) + std::complex<Real>(0, 1) * sums(2 * k + 1, i);
      }
    }
  }
  return result;
}

/// Zooms in until a parabola through three points is good to `tolerance`.
template <class Real>
Registration zoom_peak(const Spectrum<Real>& cross, Position center, double tolerance) {
  for (double spacing = 1.0 / zoom_reach;; spacing /= zoom_reach) {
    Spectrum<Real> near;
    for (int axis = 0; axis < 3; ++axis) {
      if (axis < 2 && cross.box.shape[axis] == 1) continue;
      near = zoom_axis(near.data == nullptr ? cross : near, axis, center[axis], spacing);
    }
    const auto [index, peak] = highest(near);
    const std::complex<Real>* const top = near.row(index[0], index[1], index[2]);
    for (int axis = 0; axis < 3; ++axis) {
      if (near.box.shape[axis] == 1) continue;
      center[axis] += spacing * static_cast<double>(index[axis] - zoom_reach);
      if (index[axis] == 0 || index[axis] == 2 * zoom_reach) continue;
      const double before = top[-near.stride[axis]].real();
      const double after = top[near.stride[axis]].real();
      const double bend = 2 * peak - before - after;
      if (bend > 0) center[axis] += spacing * (after - before) / (2 * bend);
    }
    if (spacing * spacing / 10 < tolerance) return {center, peak};
  }
}

template <class Real>
Position whole_shift(const Host& host, const Spectrum<Real>& cross) {
  const Spectrum<Real> correlation(cross.box);
  chirp::fft<Real>(host, FftKind::backward, transformed_axes(cross.box), cross.view(),
                   correlation.view());
  const std::array<Index, 3> index = highest(correlation).first;
  Position shift{};
  for (int i = 0; i < 3; ++i)
    shift[i] = static_cast<double>(chirp::signed_bin(index[i], cross.box.shape[i]));
  return shift;
}

}  // namespace

// Windows that stay in place pull the peak towards 0, so they are moved with the estimate and the
// peak is found again.
template <class Real>
Registration find_shift(const Host& host, const RegistrationOptions& options,
                        const View<const Real>& image, const View<const Real>& reference) {
  Registration found;
  for (int round = 0; round <= most_refinements; ++round) {
    const Position old = found.shift;
    const Spectrum<Real> cross = faded_spectrum(host, image, old, options.periodic);
    const double total = cross_spectrum(
        options.whitening, cross,
        faded_spectrum(host, reference, {-old[0], -old[1], -old[2]}, options.periodic));
    if (!(total > 0)) break;
    found = zoom_peak(cross, round == 0 ? whole_shift(host, cross) : old, options.tolerance);
    found.peak /= total;
    const double moved =
        std::hypot(found.shift[0] - old[0], found.shift[1] - old[1], found.shift[2] - old[2]);
    if (options.periodic || moved < 50 * options.tolerance) break;
  }
  return found;
}

template Registration find_shift(const Host&, const RegistrationOptions&, const View<const float>&,
                                 const View<const float>&);
template Registration find_shift(const Host&, const RegistrationOptions&, const View<const double>&,
                                 const View<const double>&);

}  // namespace sigloom::sinc
