// The scaled DFT, also called the fractional DFT or the chirp-z transform on the unit circle:
//
//   y(r) = gain output_weight(r) sum_k x(k) input_weight(k) exp(2 pi i rate k r),
//
// for any rate, with k and r on grids of any length and origin. A plain forward DFT has
// rate = -1 / N and both grids starting at 0.
#pragma once

#include <functional>
#include <sigloom/array.hpp>
#include <sigloom/fft.hpp>

#include "common/chirp/phase.hpp"

namespace sigloom::chirp {

/// A factor as a function of the position on a grid. An empty one is 1.
using Weight = std::function<std::complex<double>(Phase position)>;

struct ScaledDftShape {
  Grid input;
  Grid output;
  Phase rate = 0;
  std::complex<double> gain = 1;
  Weight input_weight = {};  // windows and extra chirps cost nothing once the transform is made
  Weight output_weight = {};
};

/// Holds the chirps and the filter's spectrum: make it once, and call it from any thread. A line
/// costs two FFTs of at least inputs + outputs - 1 points (Bluestein's method), or a single one
/// where 1 / rate is a suitable whole number. `Real` is float or double.
template <class Real>
class ScaledDft {
 public:
  using Complex = std::complex<Real>;

  ScaledDft() = default;
  ScaledDft(const Host& host, const ScaledDftShape& shape);

  /// How many complex samples `work` must hold. It is fastest when aligned to 64 bytes.
  Index work_length() const { return 2 * round_up(length_, 8); }
  /// The size of the tables.
  Index bytes() const;

  /// One contiguous line. `output` may overlap `input`.
  void operator()(const Complex* input, Complex* output, Complex* work) const;
  /// The conjugate transpose: from a line on the output grid to one on the input grid.
  void adjoint(const Complex* input, Complex* output, Complex* work) const;

  /// This transform and one that differs only in where its output grid starts, for three FFTs in
  /// place of four. `work` holds half as much again, and no output may overlap the input.
  void together_with(const ScaledDft& other, const Complex* input, Complex* output,
                     Complex* other_output, Complex* work) const;

  /// Every line along `axis`, in parallel; the views are matched as in `map_lines`.
  void along(const Host& host, char axis, const View<const Complex>& input,
             const View<Complex>& output) const;

 private:
  void prepare_single_fft(const ScaledDftShape& shape);
  void prepare_convolution(const ScaledDftShape& shape);
  void run(const Complex* input, Complex* output, Complex* work, bool conjugate) const;

  Index length_ = 0;
  bool single_fft_ = false;
  bool positive_rate_ = false;
  Array<Complex> before_;
  Array<Complex> filter_;
  Array<Complex> after_;
  Fft<Real> forward_;
  Fft<Real> backward_;
};

}  // namespace sigloom::chirp
