// Discrete sinc interpolation of real lines: the trigonometric polynomial through their samples.
#pragma once

#include <complex>
#include <sigloom/fft.hpp>
#include <sigloom/view.hpp>

namespace sigloom::resample {

/// With `dft` a line repeats. With `dct` it repeats after its mirror image, so no jump rings.
enum class Basis { dct, dft };

struct SincModel {
  Basis basis = Basis::dct;
  /// The weight of the term cos(pi x), which only a DFT of even length has. 1 keeps the samples.
  int nyquist = 1;
  /// Halves the two highest terms of a DCT, which shortens the ringing.
  bool soften = false;

  Index period(Index length) const { return basis == Basis::dct ? 2 * length : length; }
  Border border() const { return basis == Basis::dct ? Border::symmetric : Border::periodic; }
  /// The weight of the frequencies +bin and -bin, for lines of `length` samples.
  double weight(Index bin, Index length) const;
};

/// Make it once, and call it from any thread. `work` has `work_bytes()` and is aligned to 64.
template <class Real>
class SincLine {
 public:
  using Complex = std::complex<Real>;

  /// The output has `output_period` samples to a period (as many as the input for 0). What that
  /// cannot hold is cut off.
  SincLine(const Host& host, const SincModel& model, Index length, Index output_period = 0);

  Index period() const { return period_; }
  Index bins() const { return period_ / 2 + 1; }
  Index work_bytes() const { return 3 * slot_bytes_; }

  /// The unnormalised DFT of one period. It stays in `work`, and may be changed there.
  Complex* analyze(const Real* input, void* work) const;
  /// From the spectrum in `work`: `count` samples, the first at the input's position `start`.
  void synthesize(double start, Real* output, Index count, Index stride, void* work) const;
  /// Both. A shift by whole samples is an exact copy.
  void operator()(const Real* input, double start, Real* output, Index count, void* work) const;

 private:
  template <class T>
  T* slot(void* work, Index index) const {
    return reinterpret_cast<T*>(static_cast<char*>(work) + index * slot_bytes_);
  }
  Real* unfold(const Real* input, void* work) const;

  SincModel model_;
  Index length_;
  Index period_;
  Index output_period_;
  Index slot_bytes_;
  Fft<Real> forward_;
  Fft<Real> backward_;
};

/// Output k lies at the input's position step * k + offset.
struct LineGrid {
  double step = 1;
  double offset = 0;

  /// Keeps the outer edges in place.
  static LineGrid between(Index input_length, Index output_length) {
    const double step = static_cast<double>(input_length) / static_cast<double>(output_length);
    return {step, (step - 1) / 2};
  }
};

/// `padding` needs a whole number of output samples to a period, and `shifts` a whole number to
/// an input sample. Where these fail, the scaled DFT is used. All give the same result.
enum class ZoomMethod { padding, shifts, scaled };

/// Resamples each line along `axis`, in parallel. A step above 1 first removes the frequencies
/// that would alias. The views may be the same samples.
template <class Real>
void sinc_resample(const Host& host, const SincModel& model, char axis, const LineGrid& grid,
                   const View<const Real>& input, const View<Real>& output,
                   ZoomMethod method = ZoomMethod::padding);

}  // namespace sigloom::resample
