#include "sliding/window/inverse.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "common/algebra/conjugate_gradients.hpp"
#include "common/blur/cyclic.hpp"
#include "sliding/window/filter.hpp"

namespace sigloom::sliding {
namespace {

using Grid = blur::Cyclic<double>;

/// The normal equations, weight * T = target, at each frequency.
struct Equations {
  Grid::Spectrum weight;
  Grid::Spectrum reciprocal;
  Grid::Spectrum ideal;
  Grid::Spectrum target;
  double error = 0;  // the mean that is left by the ideal inverse
};

Equations equations_for(const Grid::Spectrum& blur, const Triple& period, double regularization) {
  const Box& box = blur.box;
  Equations equations{Grid::Spectrum(box), Grid::Spectrum(box), Grid::Spectrum(box),
                      Grid::Spectrum(box)};
  const auto roughness = [&period](size_t axis, Index k) {
    const double turn = static_cast<double>(k) / static_cast<double>(period[axis]);
    return std::pow(2 * std::sin(std::numbers::pi * turn), 2);
  };
  const double noise = regularization * regularization;
  for (Index i = 0; i < blur.count(); ++i) {
    const Index row = i / box.shape[2];
    const double power = 1 / (roughness(0, row / box.shape[1]) + roughness(1, row % box.shape[1]) +
                              roughness(2, i % box.shape[2]) + 1e-4);
    const double weight = std::norm(blur[i]) * power + noise;
    equations.weight[i] = weight;
    equations.reciprocal[i] = 1 / weight;
    equations.target[i] = std::conj(blur[i]) * power;
    equations.ideal[i] = equations.target[i] / weight;
    equations.error += power * noise / weight / static_cast<double>(blur.count());
  }
  return equations;
}

}  // namespace

Triple inverse_reach(const Array<double>& psf) {
  const Index most = psf.box.shape[0] > 1 ? 20 : 64;
  Triple reach{};
  for (size_t i = 0; i < 3; ++i) {
    const Index radius = psf.box.shape[i] / 2;
    reach[i] = std::max(radius, std::min(16 * radius, most));
  }
  return reach;
}

// Conjugate gradients from the ideal inverse cut short, which also serves as the preconditioner.
Array<double> finite_inverse(const Host& host, const Array<double>& psf, double regularization) {
  const Triple reach = inverse_reach(psf);
  Triple period{};
  for (size_t i = 0; i < 3; ++i) period[i] = fast_fft_length(4 * reach[i] + 1);
  Grid grid(host, period);
  Equations equations = equations_for(grid.forward(psf.view()), period, regularization);
  const Box box = grown(Box("zyx", {1, 1, 1}), reach);
  const auto filter = [&](const double* from, const Grid::Spectrum& response, double* to) {
    host.poll();
    grid.filter(grid.forward(View<const double>(from, box)), response, View<double>(to, box));
  };
  Array<double> taps(box);
  const Array<double> residual(box);
  const Array<double> direction(box);
  const Array<double> product(box);
  const Index count = box.count();
  grid.backward(std::move(equations.ideal), taps);
  grid.backward(std::move(equations.target), residual);
  filter(taps.data, equations.weight, product.data);
  for (Index i = 0; i < count; ++i) residual[i] -= product[i];
  const algebra::ConjugateGradients<double> method{
      .count = count,
      .multiply = [&](const double* from, double* to) { filter(from, equations.weight, to); },
      .inner_product = [count](
                           const double* a,
                           const double* b) { return std::inner_product(a, a + count, b, 0.0); },
      .precondition = [&](const double* from,
                          double* to) { filter(from, equations.reciprocal, to); },
      .most_iterations = 60,
      .least_fit = 3e-3 * equations.error};
  method.solve(taps.data, residual.data, direction.data, product.data);
  const double lack = 1 - std::accumulate(taps.data, taps.data + count, 0.0);
  for (double& tap : taps.samples()) tap += lack / static_cast<double>(count);
  return taps;
}

}  // namespace sigloom::sliding
