#include "radon/scan/filter.hpp"

#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"
#include "common/chirp/phase.hpp"
#include "common/chirp/view_fft.hpp"

namespace sigloom::radon {
namespace {

using std::numbers::pi;

/// The spectrum of the band-limited ramp's impulse response. Sampling |f| itself would lose the
/// slice's mean level.
Array<double> ramp_response(const Host& host, Index length) {
  Array<double> ramp(length / 2 + 1, 0);
  ramp[0] = 0.25;
  for (Index lag = 1; lag < ramp.count(); lag += 2) {
    ramp[lag] = -std::pow(pi * static_cast<double>(lag), -2);
  }
  Fft<double>(host, FftKind::dct1, ramp.count(), true)(ramp.data, ramp.data);
  return ramp;
}

/// Long enough that no column wraps round to a position that is kept.
Index padded_length(const Detector& detector, Index reach) {
  const double farthest =
      std::max(detector.center, static_cast<double>(detector.width) - detector.center);
  return 2 * chirp::convolution_length(static_cast<Index>(std::ceil(farthest)) + reach + 1);
}

}  // namespace

double window_gain(Window window, double frequency) {
  const double phase = pi * frequency;
  if (window == Window::none || frequency == 0) return 1;
  if (window == Window::shepp_logan) return std::sin(phase) / phase;
  return frequency < 0.5 ? std::pow(std::cos(phase), 2) : 0;
}

template <class Real>
ProjectionFilter<Real>::ProjectionFilter(const Host& host, const Detector& detector, Index reach,
                                         bool ramp, Window window)
    : host_(host),
      detector_(detector),
      reach_(reach),
      fade_(detector.extend && !ramp ? reach / 4 : 0),
      length_(padded_length(detector, reach)),
      forward_(host, FftKind::real_forward, length_),
      backward_(host, FftKind::real_backward, length_),
      response_(length_ / 2 + 1) {
  const Array<double> gains =
      ramp ? ramp_response(host, length_) : Array<double>(response_.count(), 1);
  const auto length = static_cast<double>(length_);
  const double start = detector.center - static_cast<double>(reach);
  for (Index bin = 0; bin < response_.count(); ++bin) {
    const double gain =
        gains[bin] * window_gain(window, static_cast<double>(bin) / length) / length;
    response_[bin] = gain * chirp::half_turns(chirp::Phase{2} * bin * start / length_);
  }
}

template <class Real>
void ProjectionFilter<Real>::transform(const Real* projection, Real* padded,
                                       std::complex<Real>* spectrum) const {
  const Index width = detector_.width;
  const Index opposite =
      std::clamp<Index>(std::llround(detector_.center) + length_ / 2, width, length_);
  std::copy_n(projection, width, padded);
  std::fill(padded + width, padded + opposite, detector_.extend ? projection[width - 1] : 0);
  std::fill(padded + opposite, padded + length_, detector_.extend ? projection[0] : 0);
  forward_(padded, spectrum);
  chirp::multiply(response_.count(), spectrum, response_.data, spectrum);
}

template <class Real>
void ProjectionFilter<Real>::operator()(const View<const Real>& sinogram,
                                        const View<Real>& filtered) const {
  const Index room = round_up(length_ + 2, 16);
  const auto filter = [&](const chirp::Line<Real, Real>& line) {
    auto* const padded = line.template work<Real>();
    auto* const spectrum = reinterpret_cast<std::complex<Real>*>(padded + room);
    transform(line.input, padded, spectrum);
    backward_(spectrum, padded);
    std::copy_n(padded, 2 * reach_ + 1, line.output);
    for (Index i = 0; i < fade_; ++i) {
      const Real t = static_cast<Real>(i) / static_cast<Real>(fade_);
      for (const Index x : {i, 2 * reach_ - i}) line.output[x] *= t * t * (3 - 2 * t);
    }
  };
  chirp::map_lines(host_, sinogram, filtered, 'x', 2 * room * Index{sizeof(Real)}, filter);
}

template class ProjectionFilter<float>;
template class ProjectionFilter<double>;

}  // namespace sigloom::radon
