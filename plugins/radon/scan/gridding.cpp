// A filtered projection is a sum of waves, and smeared back each is a plane wave in the slice. So
// the slice is a non-uniform inverse DFT of the projections' spectra: each bin is spread onto a
// grid of frequencies with the kernel of Barnett, Magland and af Klinteberg, the grid is
// transformed, and the kernel's own transform is divided out.
//
// The grid's rows are frequencies along x, of which the positive half is enough. It is made in
// bands of rows that stay in the cache, and never exists whole.
#include "common/chirp/multiply.hpp"
#include "common/chirp/phase.hpp"
#include "common/chirp/view_fft.hpp"
#include "radon/scan/methods.hpp"
#include "radon/scan/spread.hpp"

namespace sigloom::radon {
namespace {

constexpr Index band_rows = 32;
constexpr Index phases = 1 << spread_phase_bits;
constexpr Index whole_cell = Index{1} << spread_point;
/// The cells that the kernel reaches before the whole part of a place.
constexpr Index cells_before = spread_cells / 2 - 1;
/// In cycles a column. A sharp cut at 1/2 would ring.
constexpr double highest_frequency = 0.6;

double spread_kernel(double cells) {
  constexpr double steepness = 11;
  const double t = 2 * cells / spread_cells;
  return std::exp(steepness * (std::sqrt(std::max(0.0, 1 - t * t)) - 1));
}

/// The transform of the kernel, at `turns` a cell.
double kernel_gain(double turns) {
  constexpr int steps = 16;
  double sum = 0;
  for (int i = 0; i < steps * spread_cells / 2; ++i) {
    const double cells = (i + 0.5) / steps;
    sum += spread_kernel(cells) * std::cos(2 * std::numbers::pi * turns * cells);
  }
  return 2 * sum / steps;
}

/// The response of the interpolation between columns: a little sharper than the linear one, whose
/// exponent is 2, and faded out around the Nyquist frequency.
double interpolation_gain(double frequency) {
  const double t = std::clamp((frequency - 0.5) / (highest_frequency - 0.5), -1.0, 1.0);
  return (1 - std::sin(std::numbers::pi / 2 * t)) / 2 *
         std::pow(window_gain(Window::shepp_logan, frequency), 1.4);
}

template <class Real>
class Gridding {
 public:
  using Complex = std::complex<Real>;

  Gridding(const Host& host, const Acquisition& scan)
      : host_(host),
        side_(scan.detector.side),
        cells_(2 * chirp::convolution_length(std::max<Index>(divide_up(5 * side_, 8), 16))),
        reach_(static_cast<Index>(highest_frequency * static_cast<double>(cells_)) + spread_cells),
        filter_(host, scan.detector.on_whole_column(), side_ / 2 + 1, true, scan.window),
        response_(static_cast<Index>(highest_frequency * static_cast<double>(filter_.length())) +
                  1),
        table_(Box("yx", {phases, spread_row}), 0) {
    const auto length = static_cast<double>(filter_.length());
    const Index middle = side_ / 2;
    const double axis = static_cast<double>(middle + 1) + std::fmod(scan.detector.center, 1);
    for (Index bin = 0; bin < response_.count(); ++bin) {
      response_[bin] = interpolation_gain(static_cast<double>(bin) / length) *
                       (bin == 0 ? 0.5 : 1) *
                       chirp::half_turns(chirp::Phase{2} * bin * axis / length);
    }
    const std::vector<double> weights = HalfTurn(scan.degrees).weights();
    for (size_t i = 0; i < weights.size(); ++i) {
      const double cosine = std::cos(scan.degrees[i] * degree);
      const double step = std::copysign(static_cast<double>(cells_ * whole_cell) / length, cosine);
      rays_.push_back({std::llround(step * cosine),
                       std::llround(-step * std::sin(scan.degrees[i] * degree)),
                       static_cast<Real>(weights[i]), step < 0});
    }
    for (Index i = 0; i < phases * spread_cells; ++i) {
      const auto [phase, cell] = std::div(i, spread_cells);
      const double weight = spread_kernel(static_cast<double>(cell - cells_before) -
                                          (static_cast<double>(phase) + 0.5) / phases);
      std::fill_n(table_.row(phase, 2 * cell), 2, static_cast<Real>(weight));
    }
    for (Index x = -middle; x < side_ - middle; ++x) {
      corrections_.push_back(
          static_cast<Real>(1 / kernel_gain(static_cast<double>(x) / static_cast<double>(cells_))));
    }
  }

  Box spectra_box() const { return {"yx", {std::ssize(rays_), round_up(response_.count(), 8)}}; }
  /// For each row of the slice, the frequencies along x from -cells_before on.
  Box halfway_box() const {
    return {"yx", {side_, round_up(cells_before + reach_, band_rows) + 8}};
  }

  void operator()(const View<const Real>& sinogram, const View<Real>& slice, Real* work) const {
    const View<Complex> spectra(reinterpret_cast<Complex*>(work), spectra_box());
    const View<Complex> halfway(spectra.data + spectra.box.count(), halfway_box());
    host_.parallel_blocks(std::ssize(rays_), 32, [&](Index first, Index last) {
      const Array<Real> padded(filter_.length());
      for (Index i = first; i < last; ++i) {
        transform_projection(sinogram.row(i), rays_[i], padded.data, spectra.row(i));
      }
    });
    host_.parallel_for(halfway.size('x') / band_rows,
                       [&](Index band) { transform_band(spectra, band * band_rows, halfway); });
    const Fft<Real> backward(host_, FftKind::real_backward, cells_);
    host_.parallel_blocks(side_, 32, [&](Index first, Index last) {
      const Array<Complex> folded(cells_ / 2 + 1);
      const Array<Real> line(cells_);
      for (Index y = first; y < last; ++y) {
        fold_frequencies(halfway.row(y, cells_before), folded.data);
        backward(folded.data, line.data);
        Real* const row = slice.row(y);
        std::copy_n(line.data, side_ - side_ / 2,
                    std::copy_n(line.data + cells_ - side_ / 2, side_ / 2, row));
        for (Index x = 0; x < side_; ++x) row[x] *= corrections_[x] * corrections_[y];
      }
    });
  }

 private:
  /// From one bin of a projection to the next. One that would run to negative rows is reversed,
  /// and its values are conjugated.
  struct Ray {
    Index row_step;
    Index column_step;
    Real weight;
    bool reversed;
  };

  void transform_projection(const Real* projection, const Ray& ray, Real* padded,
                            Complex* spectrum) const {
    const Index length = filter_.length();
    const Index bins = response_.count();
    filter_.transform(projection, padded, spectrum);
    for (Index bin = length / 2 + 1; bin < bins; ++bin) {
      spectrum[bin] = std::conj(spectrum[length - bin]);
    }
    chirp::multiply(bins, spectrum, response_.data, spectrum);
    const Real real = ray.weight;
    const Real imaginary = ray.reversed ? -real : real;
    for (Index bin = 0; bin < bins; ++bin) {
      spectrum[bin] = {real * spectrum[bin].real(), imaginary * spectrum[bin].imag()};
    }
  }

  /// Makes the rows of the grid that become the columns of `halfway` from `first` on.
  void transform_band(const View<Complex>& spectra, Index first,
                      const View<Complex>& halfway) const {
    constexpr Index margin = spread_cells - 1;
    const Index stride = round_up(2 * reach_ + 8, 16) + 8;
    const Array<Complex> grid(Box("yx", {band_rows + 2 * margin, stride}), Complex{});
    const Index lowest = (first - margin) * whole_cell;
    const Index beyond = (first + band_rows) * whole_cell;
    for (Index i = 0; i < std::ssize(rays_); ++i) {
      const Ray& ray = rays_[i];
      const auto bin_at = [&](Index place) {
        const Index bin = divide_up(std::max<Index>(place, 0), std::max<Index>(ray.row_step, 1));
        return std::min(bin, response_.count());
      };
      const Index bin = bin_at(lowest);
      spread({spectra.row(i, bin), bin_at(beyond) - bin, bin * ray.row_step - lowest,
              bin * ray.column_step + (reach_ - cells_before) * whole_cell, ray.row_step,
              ray.column_step},
             table_.data, grid.data, stride);
    }

    // Each transform takes the place of a row that has been used.
    const Fft<Real> backward(host_, FftKind::backward, cells_);
    const Array<Complex> line(cells_);
    for (Index row = 0; row < band_rows; ++row) {
      const Complex* const zero = grid.row(margin + row, reach_);
      std::copy_n(zero, reach_, line.data);
      std::fill(line.data + reach_, line.data + cells_, Complex{});
      for (Index i = -reach_; i < 0; ++i) line[cells_ + i] += zero[i];
      backward(line.data, grid.row(row));
    }
    for (Index y = 0; y < side_; ++y) {
      const Complex* const from = grid.data + (y - side_ / 2 + cells_) % cells_;
      Complex* const to = halfway.row(y, first);
      for (Index row = 0; row < band_rows; ++row) to[row] = from[row * stride];
    }
  }

  /// The half spectrum of twice the real part of the waves -cells_before .. reach - 1.
  void fold_frequencies(const Complex* waves, Complex* folded) const {
    const Index half = cells_ / 2;
    std::copy_n(waves, half + 1, folded);
    for (Index i = 0; i <= cells_before; ++i) folded[i] += std::conj(waves[-i]);
    for (Index i = half; i < reach_; ++i) folded[cells_ - i] += std::conj(waves[i]);
  }

  Host host_;
  Index side_;
  Index cells_;  // of the grid, to one cycle a pixel
  Index reach_;  // no value is spread as far from the frequency 0
  ProjectionFilter<Real> filter_;
  Array<Complex> response_;
  Array<Real> table_;
  std::vector<Ray> rays_;
  std::vector<Real> corrections_;
};

}  // namespace

template <class Real>
Method<Real> gridding(const Host& host, const Acquisition& scan) {
  const auto method = std::make_shared<Gridding<Real>>(host, scan);
  return {std::bind_front(&Gridding<Real>::operator(), method),
          2 * (method->spectra_box().count() + method->halfway_box().count())};
}

template Method<float> gridding(const Host&, const Acquisition&);
template Method<double> gridding(const Host&, const Acquisition&);

}  // namespace sigloom::radon
