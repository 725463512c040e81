#include "radon/exact/toeplitz.hpp"

#include "common/algebra/conjugate_gradients.hpp"
#include "common/chirp/lines.hpp"
#include "common/chirp/phase.hpp"
#include "common/chirp/view_fft.hpp"

namespace sigloom::radon {
namespace {

constexpr Index vector_block = 32768;

/// The kernel of a circulant that holds the Toeplitz matrix in its corner.
Array<double> embedded(const Grid& grid, const Array<double>& kernel) {
  Array<double> lags(grid.cube(fast_fft_length(grid.side) + 1), 0);
  copy(kernel.view(), lags.crop(kernel.box));
  return lags;
}

/// T. Chan's nearest circulant: ((n - d) g(d) + d g(n - d)) / n along each axis.
Array<double> nearest_circulant(const Grid& grid, const Array<double>& kernel) {
  Array<double> lags(kernel.box);
  copy(kernel.view(), lags.view());
  const auto fold = [&grid](const View<double>& line) {
    for (Index lag = 1; lag <= grid.half(); ++lag) {
      const double share = static_cast<double>(lag) / static_cast<double>(grid.side);
      line(lag) += share * (line(grid.side - lag) - line(lag));
    }
  };
  for (const char& axis : grid.axes()) for_each_slice({&axis, 1}, fold, lags.view());
  return lags;
}

template <class Real>
double dot(const Real* a, const Real* b, Index first, Index last) {
  std::array<double, 4> sums{};  // the counts are multiples of 4
  for (Index i = first; i < last; i += 4) {
    for (Index lane = 0; lane < 4; ++lane) sums[lane] += double{a[i + lane]} * b[i + lane];
  }
  return sums[0] + sums[1] + sums[2] + sums[3];
}

/// The sum of `body(first, last)` over blocks, in a fixed order.
template <class Body>
double sum_blocks(const Host& host, Index count, const Body& body) {
  std::vector<double> sums(divide_up(count, vector_block));
  host.parallel_blocks(count, vector_block, [&](Index first, Index last) {
    sums[first / vector_block] = body(first, last);
  });
  double total = 0;
  for (const double sum : sums) total += sum;
  return total;
}

}  // namespace

template <class Real>
EvenConvolution<Real>::EvenConvolution(const Host& host, const Grid& grid,
                                       const View<double>& kernel, bool invert)
    : host_(host),
      grid_(grid),
      period_(2 * kernel.size('u') - 2),
      response_(kernel.box),
      real_forward_(host, FftKind::real_forward, period_),
      real_backward_(host, FftKind::real_backward, period_),
      forward_(host, FftKind::forward, period_),
      backward_(host, FftKind::backward, period_) {
  chirp::real_fft<double>(host, FftKind::dct1, grid.axes(), kernel, kernel);
  const double scale = std::pow(period_, -grid.rank);
  // The kernel is the same under any exchange of axes, so its last axis may stand for u.
  for_each_row(
      [&](Index length, Real* response, const double* value) {
        for (Index i = 0; i < length; ++i) {
          response[i] = static_cast<Real>(scale * (invert ? 1 / value[i] : value[i]));
        }
      },
      response_.view(), kernel);
}

template <class Real>
Box EvenConvolution<Real>::work_box() const {
  return grid_.cube(period_)
      .resize('u', grid_.side)
      .resize(grid_.axes().back(), round_up(period_ / 2 + 1, 8));
}

template <class Real>
void EvenConvolution<Real>::filter_columns(const View<std::complex<Real>>& columns) const {
  using Complex = std::complex<Real>;
  const Index room = round_up(period_, 8);
  const Index half = period_ / 2;
  const auto filter = [&](const chirp::Line<Complex, Complex>& line) {
    auto* const padded = line.template work<Complex>();
    Complex* const spectrum = padded + room;
    std::fill(std::copy_n(line.input, grid_.side, padded), padded + period_, Complex{});
    forward_(padded, spectrum);
    const Index v = std::abs(chirp::signed_bin(line.position.begin('v'), period_));
    const Real* const response =
        grid_.rank == 2 ? response_.row(v) : response_.row(v, line.position.begin('w'));
    for (Index i = 0; i < half; ++i) spectrum[i] *= response[i];
    for (Index i = 0; i < half; ++i) spectrum[half + i] *= response[half - i];
    backward_(spectrum, padded);
    std::copy_n(padded, grid_.side, line.output);
  };
  chirp::map_lines(host_, columns, columns, 'u', 2 * room * Index{sizeof(Complex)}, filter);
}

template <class Real>
void EvenConvolution<Real>::operator()(const View<const Real>& input, const View<Real>& output,
                                       const View<std::complex<Real>>& work) const {
  using Complex = std::complex<Real>;
  using chirp::Line;
  const char last = grid_.axes().back();
  const Index side = grid_.side;
  const Index room = round_up(period_ + 1, 8);
  const Index scratch = 2 * room * Index{sizeof(Complex)};
  const View<Complex> columns = work.crop(last, 0, period_ / 2 + 1);
  const View<Complex> rows = grid_.rank == 2 ? columns : columns.crop('v', 0, side);

  chirp::map_lines(host_, input, rows, last, scratch, [&](const Line<Real, Complex>& line) {
    auto* const padded = line.template work<Real>();
    std::fill(std::copy_n(line.input, side, padded), padded + period_, Real{});
    real_forward_(padded, line.output);
  });
  if (grid_.rank == 3) {
    chirp::map_lines(host_, rows, columns, 'v', scratch, [&](const Line<Complex, Complex>& line) {
      auto* const padded = line.template work<Complex>();
      std::fill(std::copy_n(line.input, side, padded), padded + period_, Complex{});
      forward_(padded, line.output);
    });
  }
  filter_columns(columns);
  if (grid_.rank == 3) {
    chirp::map_lines(host_, columns, rows, 'v', scratch, [&](const Line<Complex, Complex>& line) {
      backward_(line.input, line.template work<Complex>());
      std::copy_n(line.template work<Complex>(), side, line.output);
    });
  }
  chirp::map_lines(host_, rows, output, last, scratch, [&](const Line<Complex, Real>& line) {
    real_backward_(line.input, line.template work<Real>());  // destroys a row of `work`
    std::copy_n(line.template work<Real>(), side, line.output);
  });
}

template <class Real>
ToeplitzSolver<Real>::ToeplitzSolver(const Host& host, const Grid& grid,
                                     const Array<double>& kernel, bool precondition)
    : host_(host), matrix_(host, grid, embedded(grid, kernel), false) {
  if (!precondition) return;
  const Array<double> circulant = nearest_circulant(grid, kernel);
  preconditioner_.emplace(host, grid, circulant.crop(grid.cube(grid.half() + 1)), true);
}

template <class Real>
Convergence ToeplitzSolver<Real>::solve(Array<Real>& cube, const Stopping& stopping) const {
  const Array<Real> residual = std::exchange(cube, Array<Real>(cube.box, 0));
  const Array<Real> direction(cube.box);
  const Array<Real> product(cube.box);
  const Array<std::complex<Real>> work(matrix_.work_box());
  const Index count = cube.count();
  algebra::ConjugateGradients<Real> method{
      .count = count,
      .multiply = [&](const Real*, Real*) { matrix_(direction, product, work); },
      .inner_product =
          [&](const Real* a, const Real* b) {
            return sum_blocks(host_, count,
                              [&](Index first, Index last) { return dot(a, b, first, last); });
          },
      .in_blocks = [&](const auto& block) { host_.parallel_blocks(count, vector_block, block); },
      .most_iterations = stopping.iterations,
      .tolerance = std::max(stopping.tolerance, 1e-20)};  // any further, floats underflow
  if (preconditioner_) {
    method.precondition = [&](const Real*, Real*) {
      (*preconditioner_)(residual, product, {work.data, preconditioner_->work_box()});
    };
  }
  const auto [iterations, left] =
      method.solve(cube.data, residual.data, direction.data, product.data);
  return {iterations, left};
}

template class ToeplitzSolver<float>;
template class ToeplitzSolver<double>;

}  // namespace sigloom::radon
