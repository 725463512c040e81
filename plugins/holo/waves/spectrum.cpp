#include "holo/waves/spectrum.hpp"

#include "common/chirp/view_fft.hpp"

namespace sigloom::holo {

template <class Real>
void filter_in_place(const Host& host, const Field<Real>& field, const Response& response) {
  const double gain = 1 / static_cast<double>(field.box.count());
  chirp::fft<Real>(host, FftKind::forward, "yx", field, field);
  for_each_pixel(host, field.box, [&](Index y, Index x) {
    field(y, x) *= static_cast<Real>(gain * response(y, x));
  });
  chirp::fft<Real>(host, FftKind::backward, "yx", field, field);
}

template void filter_in_place(const Host&, const Field<float>&, const Response&);
template void filter_in_place(const Host&, const Field<double>&, const Response&);

}  // namespace sigloom::holo
