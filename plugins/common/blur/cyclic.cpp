#include "common/blur/cyclic.hpp"

namespace sigloom::blur {

template <class Real>
Cyclic<Real>::Cyclic(const Host& host, const std::array<Index, 3>& period)
    : grid_(Box("zyx", period)) {
  const Index half = period[2] / 2 + 1;
  std::vector<FftAxis> axes;
  if (period[0] > 1) axes.push_back({period[0], period[1] * period[2], period[1] * half});
  if (period[1] > 1) axes.push_back({period[1], period[2], half});
  axes.push_back({period[2], 1, 1});
  forward_ = Fft<Real>(host, {FftKind::real_forward, axes, {}, false});
  for (FftAxis& axis : axes) {
    const auto [length, real_stride, complex_stride] = axis;
    axis = {length, complex_stride, real_stride};
  }
  backward_ = Fft<Real>(host, {FftKind::real_backward, axes, {}, false});
}

template <class Real>
void Cyclic<Real>::backward(Spectrum spectrum, const View<Real>& out) {
  backward_(spectrum.data, grid_.data);
  const Real scale = 1 / static_cast<Real>(count());
  each_run(out, [scale](Real* sample, const Real* place, Index length) {
    for (Index i = 0; i < length; ++i) sample[i] = place[i] * scale;
  });
}

template <class Real>
void Cyclic<Real>::filter(const Spectrum& data, const Spectrum& response, const View<Real>& out) {
  Spectrum product(data.box);
  for (Index i = 0, count = data.count(); i < count; ++i) product[i] = data[i] * response[i];
  backward(std::move(product), out);
}

template <class Real>
void Cyclic<Real>::correlation(const Spectrum& response, const View<Real>& out) {
  Spectrum power(response.box);
  for (Index i = 0, count = power.count(); i < count; ++i) power[i] = std::norm(response[i]);
  backward(std::move(power), out);
}

template class Cyclic<float>;
template class Cyclic<double>;

}  // namespace sigloom::blur
