// The spectrum times a transfer function, transformed back. The spectrum lies column by column, so
// each column is multiplied and transformed while it is in the cache, and a plane is transposed
// only once. The transfer function is even along both axes.
#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"
#include "common/chirp/scaled_dft.hpp"
#include "holo/waves/methods.hpp"
#include "holo/waves/transfer.hpp"

namespace sigloom::holo {
namespace {

/// The squared frequencies of the bins 0 to length / 2, filled up to a whole group.
std::vector<double> squared_frequencies(const Setup& setup, const AxisSetup& axis, Index length,
                                        double distance) {
  const auto extent = static_cast<double>(length * axis.pitch);
  // With padding, light that moves sideways by over half the extent would wrap round: it is cut.
  const double run =
      setup.method == Method::angular ? std::hypot(2 * distance, extent) : 2 * std::abs(distance);
  std::vector<double> squares(static_cast<size_t>(round_up(length / 2 + 1, transfer_group)),
                              blocked);
  for (Index bin = 0; bin <= length / 2; ++bin) {
    const double frequency = static_cast<double>(bin) / extent;
    if (setup.padded && frequency * setup.wavelength * run > extent) break;
    squares[bin] = frequency * frequency;
  }
  return squares;
}

/// From a line of a spectrum to the output's samples along one axis.
template <class Real>
class Synthesis {
 public:
  using Complex = std::complex<Real>;

  Synthesis(const Host& host, const AxisSetup& axis, Index length)
      : length_(length), outputs_(axis.outputs), resampled_(!axis.same_grid()) {
    if (!resampled_) {
      backward_ = Fft<Real>(host, FftKind::backward, length);
      return;
    }
    const Phase middle =
        (axis.center - chirp::centered(axis.inputs).first * axis.pitch) / axis.spacing;
    const chirp::Grid positions{outputs_, middle + chirp::centered(outputs_).first};
    // Beyond the frame that was transformed lie only its periodic copies.
    const auto inside = [&](Phase position) {
      return std::abs((position - middle) * axis.spacing + axis.center) <=
             (length + 1) * axis.pitch / 2;
    };
    scaled_ = chirp::ScaledDft<Real>(host, {.input = chirp::centered(length),
                                            .output = positions,
                                            .rate = axis.spacing / (length * axis.pitch),
                                            .output_weight = inside});
  }

  Index work_length() const { return round_up(length_, 8) + scaled_.work_length(); }

  void operator()(const Complex* spectrum, Complex* output, Complex* work) const {
    if (resampled_) {
      std::rotate_copy(spectrum, spectrum + (length_ + 1) / 2, spectrum + length_, work);
      scaled_(work, output, work + round_up(length_, 8));
    } else if (length_ == outputs_) {
      backward_(spectrum, output);
    } else {
      backward_(spectrum, work);
      std::copy_n(work, outputs_, output);
    }
  }

 private:
  Index length_;
  Index outputs_;
  bool resampled_;
  Fft<Real> backward_;
  chirp::ScaledDft<Real> scaled_;
};

template <class Real>
class SpectralStep {
 public:
  using Complex = std::complex<Real>;
  using Line = chirp::Line<Complex, Complex>;

  SpectralStep(const Host& host, const Setup& setup, double distance, bool reused)
      : height_(prepared_box(setup).size('y')),
        width_(prepared_box(setup).size('x')),
        transfer_{setup.wavelength, distance, setup.method == Method::convolution},
        squares_y_(squared_frequencies(setup, setup.y, height_, distance)),
        squares_x_(squared_frequencies(setup, setup.x, width_, distance)),
        columns_(host, setup.y, height_),
        rows_(host, setup.x, width_) {
    if (!reused) return;
    quadrant_ = Array<Complex>(Box("xy", {width_ / 2 + 1, std::ssize(squares_y_)}));
    host.parallel_for(width_ / 2 + 1, [&](Index x) { compute_column(x, quadrant_.row(x)); });
  }

  void operator()(const Host& host, const ConstField<Real>& spectrum,
                  const Field<Real>& field) const {
    const bool in_place = field.size('x') == width_;
    const Array<Complex> spare(Box("yx", {in_place ? 0 : field.size('y'), width_}));
    const Field<Real> between = in_place ? field : spare.view();
    const Index slot = round_up(height_, 8) + transfer_group;
    chirp::map_lines(host, spectrum, between, 'y',
                     (slot + columns_.work_length()) * Index{sizeof(Complex)},
                     [&](const Line& line) {
                       auto* const product = line.template work<Complex>();
                       filter_column(line.position.begin('x'), line.input, product);
                       columns_(product, line.output, product + slot);
                     });
    chirp::map_lines(
        host, between, field, 'x', rows_.work_length() * Index{sizeof(Complex)},
        [&](const Line& line) { rows_(line.input, line.output, line.template work<Complex>()); });
  }

 private:
  void compute_column(Index x, Complex* values) const {
    transfer_.line(std::ssize(squares_y_), squares_y_.data(), squares_x_[x], values);
  }

  void filter_column(Index x, const Complex* column, Complex* product) const {
    const Index folded = std::min(x, width_ - x);
    const Index half = height_ / 2 + 1;
    if (quadrant_.data == nullptr) compute_column(folded, product);
    const Complex* const values = quadrant_.data == nullptr ? product : quadrant_.row(folded);
    chirp::multiply_reversed(height_ - half, column + half, values + 1, product + half);
    chirp::multiply(half, column, values, product);
  }

  Index height_;
  Index width_;
  Transfer transfer_;
  std::vector<double> squares_y_;
  std::vector<double> squares_x_;
  Array<Complex> quadrant_;
  Synthesis<Real> columns_;
  Synthesis<Real> rows_;
};

}  // namespace

template <class Real>
Step<Real> spectral_step(const Host& host, const Setup& setup, double distance, bool reused) {
  const auto step = std::make_shared<const SpectralStep<Real>>(host, setup, distance, reused);
  return [step](const Host& runner, const ConstField<Real>& spectrum, const Field<Real>& field) {
    (*step)(runner, spectrum, field);
  };
}

template Step<float> spectral_step(const Host&, const Setup&, double, bool);
template Step<double> spectral_step(const Host&, const Setup&, double, bool);

}  // namespace sigloom::holo
