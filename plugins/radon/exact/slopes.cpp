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
        chirp_(side_ + 1),
        filter_(length_),
        padded_(length_, Complex{}),
        spectrum_(length_),
        result_(length_) {}

  void tune(Index k) {
    const Index half = side_ / 2;
    const Index order = slopes_.order_;
    const double scale = 1 / static_cast<double>(length_);
    std::fill_n(result_.data, length_, Complex{});
    Index phase = 0;
    for (Index i = 0; i <= side_; ++i) {
      const std::complex<double> value = slopes_.reduced_turn(phase);
      if (i <= half) chirp_[half + i] = chirp_[half - i] = Complex(value);
      result_[i] = result_[i == 0 ? 0 : length_ - i] = Complex(std::conj(value) * scale);
      for (phase += k * (2 * i + 1); phase >= order;) phase -= order;
    }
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
    const auto transform = [&](const Samples& line) { chirp.run(line.data, line.stride[0], adjoint); };
    for (Index k = first; k < last; ++k) {
      chirp.tune(k);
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
