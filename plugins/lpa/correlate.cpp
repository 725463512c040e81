#include "lpa/correlate.hpp"

#include <cmath>
#include <sigloom/array.hpp>

#include "common/algebra/dense.hpp"
#include "lpa/kernels.hpp"

namespace sigloom::lpa {

Factored::Factored(const Taps& taps) {
  const Triple extent = reach_of(taps);
  reach = extent[2];
  const Array<double> dense(centered_box(extent), 0);
  for (const auto& [offset, weight] : taps)
    dense(offset[0] + extent[0], offset[1] + extent[1], offset[2] + extent[2]) += weight;
  const Index height = dense.box.shape[1];
  for (const auto& [down, across] : algebra::outer_products(dense.samples(), dense.box.shape[2])) {
    Product& product = products.emplace_back();
    for (Index x = 0; x < std::ssize(across); ++x) {
      if (across[x] != 0) product.across.push_back({{0, 0, x - reach}, across[x]});
    }
    for (Index row = 0; row < std::ssize(down); ++row) {
      if (down[row] == 0) continue;
      product.down.push_back({{row / height - extent[0], row % height - extent[1], 0}, down[row]});
    }
  }
}

template <class Real>
void correlate(const Factored& kernel, const View<const Real>& in, const View<Real>& out) {
  const View<const Real> inner = in.crop(out.box);
  const Index width = out.box.shape[2];
  const Index pitch = round_up(width + 2 * kernel.reach, rows::widest_vector) + rows::widest_vector;
  const Array<Real> lines((std::ssize(kernel.products) + 1) * pitch, 0);
  Real* const result = lines.data + std::ssize(kernel.products) * pitch;
  std::vector<Term<Real>> down;
  std::vector<Term<Real>> across;
  for (size_t k = 0; k < kernel.products.size(); ++k) {
    for (const auto& [offset, weight] : kernel.products[k].across)
      across.push_back(
          {lines.data + k * pitch + kernel.reach + offset[2], static_cast<Real>(weight)});
  }
  for (Index z = 0; z < out.box.shape[0]; ++z) {
    for (Index y = 0; y < out.box.shape[1]; ++y) {
      for (size_t k = 0; k < kernel.products.size(); ++k) {
        down.clear();
        for (const auto& [offset, weight] : kernel.products[k].down)
          down.push_back(
              {inner.row(z + offset[0], y + offset[1]) - kernel.reach, static_cast<Real>(weight)});
        kernels<Real>().mix(down, width + 2 * kernel.reach, lines.data + k * pitch);
      }
      kernels<Real>().mix(across, width, result);
      std::copy_n(result, width, out.row(z, y));
    }
  }
}

template void correlate(const Factored&, const View<const float>&, const View<float>&);
template void correlate(const Factored&, const View<const double>&, const View<double>&);

}  // namespace sigloom::lpa
