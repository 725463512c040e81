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
        dft_(host, {chirp::centered(length), {bins_}, chirp::Phase{-1} / period}) {}

  /// X(k) = sum x(t) e(-k t / m) along `axis`, for k = 0 .. (m - 1) / 2.
  void forward(char axis, const View<const Real>& lines, const View<Complex>& spectra) const {
    const auto transform = [this](const chirp::Line<Real, Complex>& line) {
      auto* const work = line.template work<Complex>();
      std::copy_n(line.input, length_, work);
      dft_(work, line.output, work + room_);
      line.output[0].imag(0);
    };
    chirp::map_lines(host_, lines, spectra, axis, scratch_bytes(), transform);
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
    chirp::map_lines(host_, spectra, lines, axis, scratch_bytes(), transform);
  }

 private:
  Index scratch_bytes() const { return (room_ + dft_.work_length()) * Index{sizeof(Complex)}; }

  Host host_;
  Index length_;
  Index bins_;
  Index room_;
  chirp::ScaledDft<Real> dft_;
};

}  // namespace sigloom::radon
