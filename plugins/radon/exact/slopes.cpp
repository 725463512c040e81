#include "radon/exact/slopes.hpp"

#include <bit>

#include "common/chirp/multiply.hpp"
#include "common/chirp/phase.hpp"
#include "common/chirp/view_fft.hpp"

namespace sigloom::radon {

/// Bluestein's convolution for one k at a time, with the chirp c(i) = e(k i^2 / (n m)).
template <class Real>
class Slopes::Chirp {
 public:
  using Complex = std::complex<Real>;

  explicit Chirp(const Slopes& slopes)
      : slopes_(slopes),
        side_(slopes.grid_.side),
        length_(chirp::convolution_length(2 * side_)),
        forward_(slopes.host_, FftKind::forward, length_),
        backward_(slopes.host_, FftKind::backward, length_),
        precise_(side_ + 1),
        chirp_(side_ + 1),
        filter_(length_),
        padded_(length_, Complex{}),
        spectrum_(length_),
        result_(length_) {}

  /// The chirp of k + 1 is that of k times that of 1. A fresh start keeps rounding from growing.
  void tune(Index k, bool follows) {
    if (follows && k % 8 != 0) {
      chirp::multiply(side_ + 1, precise_.data, slopes_.first_chirp_.data(), precise_.data);
    } else {
      slopes_.fill_chirp(k, precise_.data);
    }
    const Index half = side_ / 2;
    const double scale = 1 / static_cast<double>(length_);
    std::copy_n(precise_.data, half + 1, chirp_.data + half);
    std::reverse_copy(precise_.data + 1, precise_.data + half + 1, chirp_.data);
    std::fill(result_.data + side_, result_.data + length_ - side_, Complex{});
    for (Index i = 0; i <= side_; ++i) {
      result_[i] = Complex(precise_[i].real() * scale, precise_[i].imag() * -scale);
    }
    std::reverse_copy(result_.data + 1, result_.data + side_, result_.data + length_ - side_ + 1);
    result_[length_ - side_] = result_[side_];
    forward_(result_.data, filter_.data);
  }

  void run(Complex* line, Index stride, bool adjoint) const {
    const auto times = adjoint ? chirp::multiply_conjugate<Real> : chirp::multiply<Real>;
    const Index inputs = adjoint ? side_ + 1 : side_;
    const Index outputs = adjoint ? side_ : side_ + 1;
    Complex* const dense = stride == 1 ? line : result_.data;
    for (Index i = 0; stride != 1 && i < inputs; ++i) dense[i] = line[i * stride];
    times(inputs, dense, chirp_.data, padded_.data);
    forward_(padded_.data, spectrum_.data);
    times(length_, spectrum_.data, filter_.data, spectrum_.data);
    backward_(spectrum_.data, result_.data);
    times(outputs, result_.data, chirp_.data, dense);
    for (Index i = 0; stride != 1 && i < outputs; ++i) line[i * stride] = dense[i];
  }

 private:
  const Slopes& slopes_;
  Index side_;
  Index length_;
  Fft<Real> forward_;
  Fft<Real> backward_;
  Array<std::complex<double>> precise_;
  Array<Complex> chirp_;
  Array<Complex> filter_;
  Array<Complex> padded_;
  Array<Complex> spectrum_;
  Array<Complex> result_;
};

Slopes::Slopes(const Host& host, const Grid& grid)
    : host_(host),
      grid_(grid),
      order_(grid.side * grid.period()),
      shift_(static_cast<int>(std::bit_width(static_cast<size_t>(order_))) / 2) {
  const auto exact = [this](Index i) { return chirp::half_turns(chirp::Phase{2} * i / order_); };
  for (Index i = 0; i < Index{1} << shift_; ++i) fine_.push_back(exact(i));
  for (Index i = 0; i < order_; i += Index{1} << shift_) coarse_.push_back(exact(i));
  for (Index i = 0; i <= grid.side; ++i) first_chirp_.push_back(turn(i * i));
}

void Slopes::fill_chirp(Index k, std::complex<double>* chirp) const {
  for (Index i = 0, phase = 0; i <= grid_.side; ++i) {
    chirp[i] = reduced_turn(phase);
    for (phase += k * (2 * i + 1); phase >= order_;) phase -= order_;
  }
}

double Slopes::sum(Index k, Index lag, bool halve_ends) const {
  if (k * lag == 0) return static_cast<double>(grid_.side + (halve_ends ? 0 : 1));
  const std::complex<double> half_step = reduced_turn(k * lag);
  const std::complex<double> end = reduced_turn(k * lag % grid_.period() * grid_.side);
  return end.imag() * half_step.real() / half_step.imag() + (halve_ends ? 0 : end.real());
}

template <class Real>
void Slopes::run(const View<std::complex<Real>>& data, std::string_view axes, bool adjoint) const {
  using Samples = View<std::complex<Real>>;
  const Index radii = data.size('k');
  const Index block = divide_up(16384, data.box.count() / radii);
  host_.parallel_blocks(radii, block, [&](Index first, Index last) {
    Chirp<Real> chirp(*this);
    const auto transform = [&](const Samples& line) {
      chirp.run(line.data, line.stride[0], adjoint);
    };
    for (Index k = first; k < last; ++k) {
      chirp.tune(k, k > first);
      Samples live = data.crop('k', k, 1);
      for (size_t i = 0; i < axes.size() && !adjoint; ++i) live.box.resize(axes[i], grid_.side);
      for (const char& axis : axes) {
        for_each_slice({&axis, 1}, transform, live);
        live.box.resize(axis, adjoint ? grid_.side : grid_.side + 1);
      }
    }
  });
}

template void Slopes::run(const View<std::complex<float>>&, std::string_view, bool) const;
template void Slopes::run(const View<std::complex<double>>&, std::string_view, bool) const;

}  // namespace sigloom::radon
