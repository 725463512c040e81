// Cyclic convolution through the DFT (3.24), along any axes.
#pragma once

#include <complex>
#include <sigloom/array.hpp>
#include <sigloom/host.hpp>

namespace sigloom::fourier {

using Taps = Array<std::complex<double>>;

template <class Real>
class CyclicFilter {
 public:
  using Complex = std::complex<Real>;

  /// `taps` and `period` have the same axes in the same order. The tap at floor(length / 2) has lag
  /// 0; a kernel longer than the period wraps round.
  CyclicFilter(const Host& host, const Taps& taps, const Box& period);

  /// Becomes the inverse (3.60), conj(H) / (|H|^2 + regularization max |H|^2). Frequencies that the
  /// kernel removes stay removed; returns how many they are.
  Index invert(double regularization);

  /// The views have the filter's axes, lie within one period of each other in dataset coordinates,
  /// and are both real or both complex. The input is continued with zeros to the period.
  template <class Sample>
  void operator()(const Host& host, const View<const Sample>& input,
                  const View<Sample>& output) const;

 private:
  Array<Complex> response_;
};

}  // namespace sigloom::fourier
