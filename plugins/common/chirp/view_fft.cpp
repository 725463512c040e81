#include "common/chirp/view_fft.hpp"

#include "common/chirp/lines.hpp"

namespace sigloom::chirp {
namespace {

template <class Real, class Sample>
void transform_axes(const Host& host, FftKind kind, std::string_view axes, View<const Sample> input,
                    const View<Sample>& output, Real gain) {
  for (size_t i = axes.size(); i-- > 0;) {
    const Index length = output.size(axes[i]);
    const Fft<Real> transform(host, kind, length);
    const Real factor = i == 0 ? gain : 1;
    map_lines(host, input, output, axes[i], 0, [&](const Line<Sample, Sample>& line) {
      transform(line.input, line.output);
      if (factor == 1) return;
      for (Index k = 0; k < length; ++k) line.output[k] *= factor;
    });
    input = output;
  }
}

}  // namespace

template <class Real>
void fft(const Host& host, FftKind kind, std::string_view axes,
         const std::type_identity_t<View<const std::complex<Real>>>& input,
         const View<std::complex<Real>>& output, double gain) {
  transform_axes(host, kind, axes, input, output, static_cast<Real>(gain));
}

template <class Real>
void real_fft(const Host& host, FftKind kind, std::string_view axes,
              const std::type_identity_t<View<const Real>>& input, const View<Real>& output,
              double gain) {
  transform_axes(host, kind, axes, input, output, static_cast<Real>(gain));
}

template void fft(const Host&, FftKind, std::string_view, const View<const std::complex<float>>&,
                  const View<std::complex<float>>&, double);
template void fft(const Host&, FftKind, std::string_view, const View<const std::complex<double>>&,
                  const View<std::complex<double>>&, double);
template void real_fft(const Host&, FftKind, std::string_view, const View<const float>&,
                       const View<float>&, double);
template void real_fft(const Host&, FftKind, std::string_view, const View<const double>&,
                       const View<double>&, double);

}  // namespace sigloom::chirp
