// Filtering through the real FFT of three axes.
#pragma once

#include <complex>
#include <sigloom/array.hpp>
#include <sigloom/fft.hpp>

namespace sigloom::blur {

/// A periodic grid. Views have three axes, and their coordinates are taken modulo the period.
template <class Real>
class Cyclic {
 public:
  using Spectrum = Array<std::complex<Real>>;

  Cyclic(const Host& host, const std::array<Index, 3>& period);

  Index count() const { return grid_.count(); }
  /// Samples that fall on one place are added. The last axis holds the frequencies 0 to N/2.
  template <class Sample>
  Spectrum forward(const View<Sample>& samples) {
    std::fill_n(grid_.data, count(), Real{0});
    each_run(samples, [](Sample* sample, Real* place, Index length) {
      for (Index i = 0; i < length; ++i) place[i] += static_cast<Real>(sample[i]);
    });
    Spectrum spectrum(Box(grid_.box).resize('x', grid_.size('x') / 2 + 1));
    forward_(grid_.data, spectrum.data);
    return spectrum;
  }
  /// The inverse of `forward`, at the coordinates of `out`.
  void backward(Spectrum spectrum, const View<Real>& out);
  /// The inverse of the product of two spectra.
  void filter(const Spectrum& data, const Spectrum& response, const View<Real>& out);
  /// The autocorrelation of unit white noise after `response`, at the lags of `out`.
  void correlation(const Spectrum& response, const View<Real>& out);

 private:
  template <class Sample, class Body>
  void each_run(const View<Sample>& view, const Body& body) const {
    const auto wrapped = [&](int axis, Index i) {
      return border_index(view.box.origin[axis] + i, grid_.box.shape[axis], Border::periodic);
    };
    for (Index z = 0; z < view.box.shape[0]; ++z) {
      for (Index y = 0; y < view.box.shape[1]; ++y) {
        for (Index x = 0, length = 0; x < view.box.shape[2]; x += length) {
          length = std::min(view.box.shape[2] - x, grid_.box.shape[2] - wrapped(2, x));
          body(view.row(z, y) + x, grid_.row(wrapped(0, z), wrapped(1, y), wrapped(2, x)), length);
        }
      }
    }
  }

  Array<Real> grid_;
  Fft<Real> forward_;
  Fft<Real> backward_;
};

}  // namespace sigloom::blur
