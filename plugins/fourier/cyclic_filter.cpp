#include "fourier/cyclic_filter.hpp"

#include "common/chirp/multiply.hpp"
#include "common/chirp/view_fft.hpp"
#include "common/chirp/views.hpp"

namespace sigloom::fourier {

template <class Real>
CyclicFilter<Real>::CyclicFilter(const Host& host, const Taps& taps, const Box& period)
    : response_(period, Complex{}) {
  for (Index tap = 0; tap < taps.count(); ++tap) {
    Index offset = 0;
    for (int i = 0; i < period.rank; ++i) {
      const Index lag = tap / taps.stride[i] % taps.box.shape[i] - taps.box.shape[i] / 2;
      offset += border_index(lag, period.shape[i], Border::periodic) * response_.stride[i];
    }
    response_[offset] += Complex(taps[tap]);
  }
  chirp::fft(host, FftKind::forward, period.names(), response_.view(), response_.view(),
             1 / static_cast<double>(period.count()));
}

template <class Real>
Index CyclicFilter<Real>::invert(double regularization) {
  double peak = 0;
  for (const std::complex<double> value : response_.samples()) {
    peak = std::max(peak, std::norm(value));
  }
  const double negligible = peak * std::pow(8 * std::numeric_limits<Real>::epsilon(), 2);
  const auto count = static_cast<double>(response_.count());
  Index lost = 0;
  for (Complex& stored : response_.samples()) {
    const std::complex<double> value = stored;
    const double divisor = (std::norm(value) + regularization * peak) * count * count;
    stored = std::norm(value) > negligible ? Complex(std::conj(value) / divisor) : Complex{};
    lost += std::norm(value) > negligible ? 0 : 1;
  }
  return lost;
}

template <class Real>
template <class Sample>
void CyclicFilter<Real>::operator()(const Host& host, const View<const Sample>& input,
                                    const View<Sample>& output) const {
  Box box = response_.box;
  std::copy_n(input.box.origin, box.rank, box.origin);
  const Array<Complex> work(box);
  if (input.box != box) std::fill_n(work.data, work.count(), Complex{});
  copy(input, work.crop(input.box));
  chirp::fft(host, FftKind::forward, box.names(), work.view(), work.view());
  chirp::multiply(work.count(), work.data, response_.data, work.data);
  chirp::fft(host, FftKind::backward, box.names(), work.view(), work.view());

  if constexpr (std::is_same_v<Sample, Real>) {
    copy(chirp::part_of<Real>(work.view(), 0), output);
  } else {
    copy(work.view(), output);
  }
}

using Single = std::complex<float>;
using Double = std::complex<double>;
template class CyclicFilter<float>;
template class CyclicFilter<double>;
template void CyclicFilter<float>::operator()(const Host&, const View<const float>&,
                                              const View<float>&) const;
template void CyclicFilter<float>::operator()(const Host&, const View<const Single>&,
                                              const View<Single>&) const;
template void CyclicFilter<double>::operator()(const Host&, const View<const double>&,
                                               const View<double>&) const;
template void CyclicFilter<double>::operator()(const Host&, const View<const Double>&,
                                               const View<Double>&) const;

}  // namespace sigloom::fourier
