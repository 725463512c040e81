#include "lpa/correlate.hpp"

#include <cmath>
#include <sigloom/array.hpp>

#include "lpa/kernels.hpp"

namespace sigloom::lpa {

// Gaussian elimination with full pivoting takes off one product at a time.
Factored::Factored(const Taps& taps) {
  const Triple extent = reach_of(taps);
  reach = extent[2];
  const Array<double> rest(centered_box(extent), 0);
  double largest = 0;
  for (const auto& [offset, weight] : taps) {
    rest(offset[0] + extent[0], offset[1] + extent[1], offset[2] + extent[2]) += weight;
    largest = std::max(largest, std::abs(weight));
  }
  const Index width = rest.box.shape[2];
  const Index height = rest.box.shape[1];
  while (std::ssize(products) < width) {
    const Index pivot =
        std::ranges::max_element(rest.samples(), {}, [](double v) { return std::abs(v); }) -
        rest.samples().begin();
    const double peak = rest[pivot];
    if (std::abs(peak) <= 1e-13 * largest) break;
    const std::vector<double> line(&rest[pivot / width * width],
                                   &rest[pivot / width * width] + width);
    Product& product = products.emplace_back();
    for (Index x = 0; x < width; ++x) {
      if (line[x] != 0) product.across.push_back({{0, 0, x - reach}, line[x]});
    }
    for (Index row = 0; row < rest.count() / width; ++row) {
      const double factor = rest[row * width + pivot % width] / peak;
      if (factor == 0) continue;
      product.down.push_back({{row / height - extent[0], row % height - extent[1], 0}, factor});
      for (Index x = 0; x < width; ++x) rest[row * width + x] -= factor * line[x];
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
