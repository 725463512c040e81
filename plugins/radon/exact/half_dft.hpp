// The centred DFT of real lines, for a period m that is odd and often has large prime factors.
#pragma once

#include "common/chirp/lines.hpp"
#include "common/chirp/scaled_dft.hpp"

namespace sigloom::radon {

template <class Real>
class HalfDft {
 public:
  using Complex = std::complex<Real>;

  /// For lines of `length` samples at the positions t from -floor(length / 2) on.
  HalfDft(const Host& host, Index length, Index period)
      : host_(host),
        length_(length),
        bins_(period / 2 + 1),
        room_(round_up(std::max(length_, bins_), 8)),
        dft_(host, {chirp::centered(length), {bins_}, chirp::Phase{-1} / period}),
        negative_dft_(host, {chirp::centered(length),
                             {bins_, chirp::Phase{1} - bins_},
                             chirp::Phase{-1} / period}) {}

  /// X(k) = sum x(t) e(-k t / m) along `axis`, for k = 0 .. (m - 1) / 2.
  void forward(char axis, const View<const Real>& lines, const View<Complex>& spectra) const {
    using Line = chirp::Line<Real, Complex>;
    // Two real lines go as one complex line, and are told apart by their symmetry in k.
    const auto transform = [this](const Line& first, const Line& second) {
      auto* const both = first.template work<Complex>();
      Complex* const negative = both + room_;
      for (Index t = 0; t < length_; ++t) both[t] = {first.input[t] / 2, second.input[t] / 2};
      dft_.together_with(negative_dft_, both, first.output, negative, negative + room_);
      for (Index k = 0; k < bins_; ++k) {
        const Complex upper = first.output[k];
        const Complex lower = negative[bins_ - 1 - k];
        first.output[k] = {upper.real() + lower.real(), upper.imag() - lower.imag()};
        second.output[k] = {upper.imag() + lower.imag(), lower.real() - upper.real()};
      }
      first.output[0].imag(0);
      second.output[0].imag(0);
    };
    chirp::map_line_pairs(host_, lines, spectra, axis,
                          (2 * room_ + 3 * dft_.work_length() / 2) * Index{sizeof(Complex)},
                          transform);
  }

  /// x(t) = gain sum X(k) e(k t / m) over k of both signs, where X(-k) = conj X(k).
  void backward(char axis, const View<const Complex>& spectra, const View<Real>& lines,
                double gain = 1) const {
    const auto twice = static_cast<Real>(2 * gain);
    const auto transform = [&](const chirp::Line<Complex, Real>& line) {
      auto* const work = line.template work<Complex>();
      dft_.adjoint(line.input, work, work + room_);
      const Real counted_twice = line.input[0].real() / 2;
      for (Index t = 0; t < length_; ++t) line.output[t] = twice * (work[t].real() - counted_twice);
    };
    chirp::map_lines(host_, spectra, lines, axis,
                     (room_ + dft_.work_length()) * Index{sizeof(Complex)}, transform);
  }

 private:
  Host host_;
  Index length_;
  Index bins_;
  Index room_;
  chirp::ScaledDft<Real> dft_;
  chirp::ScaledDft<Real> negative_dft_;  // for k <= 0
};

}  // namespace sigloom::radon
