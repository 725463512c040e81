#include "common/chirp/lines.hpp"
#include "common/chirp/view_fft.hpp"
#include "common/resample/interpolator.hpp"
#include "common/resample/sinc_line.hpp"
#include "radon/exact/grid.hpp"
#include "radon/scan/methods.hpp"

namespace sigloom::radon {
namespace {

constexpr Index radial_zoom = 3;
constexpr Index angular_zoom = 2;
constexpr int taps = 6;
constexpr Index negative_bins = taps / 2;  // bins below the frequency 0

template <class Real>
class DirectFourier {
 public:
  using Complex = std::complex<Real>;

  DirectFourier(const Host& host, const Acquisition& scan)
      : host_(host),
        radius_(scan.detector.radius()),
        turn_(scan.degrees),
        filter_(host, scan.detector, radius_, false, scan.window),
        length_(2 * chirp::convolution_length(radial_zoom * (radius_ + 1))),
        side_(2 * chirp::convolution_length(3 * radius_ / 2 + 1)) {}

  void operator()(const View<const Real>& sinogram, const View<Real>& slice) const {
    const Array<Complex> spectrum(Box("yx", {side_, side_ / 2 + 1}), Complex{});
    {
      const Array<Complex> polar = polar_spectrum(sinogram);
      for (const int part : {0, 1}) regrid(polar, part, part_of<Real>(spectrum.view(), part));
    }
    chirp::fft<Real>(host_, FftKind::backward, "y", spectrum, spectrum, std::pow(side_, -2));
    const Fft<Real> backward(host_, FftKind::real_backward, side_);
    host_.parallel_blocks(slice.size('y'), 32, [&](Index first, Index last) {
      const Array<Real> line(side_);
      for (Index y = first; y < last; ++y) {
        backward(spectrum.row((y - radius_ + side_) % side_), line.data);
        Real* const middle = std::copy_n(line.data + side_ - radius_, radius_, slice.row(y));
        std::copy_n(line.data, slice.size('x') - radius_, middle);
      }
    });
  }

 private:
  /// Over a half turn, from the bin -negative_bins on.
  Array<Complex> polar_spectrum(const View<const Real>& sinogram) const {
    const Array<Real> centered(Box("yx", {sinogram.size('y'), 2 * radius_ + 1}));
    filter_(sinogram, centered);
    const Array<Real> even = turn_.make_even<Real>(centered);
    Array<Complex> polar(Box("yx", {turn_.count(), negative_bins + length_ / 2 + 1}));
    const Fft<Real> forward(host_, FftKind::real_forward, length_);
    const auto transform = [&](const chirp::Line<Real, Complex>& line) {
      auto* const padded = line.template work<Real>();
      std::fill_n(padded, length_, Real{});
      std::copy_n(line.input + radius_, radius_ + 1, padded);
      std::copy_n(line.input, radius_, padded + length_ - radius_);
      forward(padded, line.output + negative_bins);
      for (Index i = 1; i <= negative_bins; ++i)
        line.output[negative_bins - i] = std::conj(line.output[negative_bins + i]);
    };
    chirp::map_lines(host_, even.view(), polar.view(), 'x', length_ * Index{sizeof(Real)},
                     transform);
    return polar;
  }

  /// The real or imaginary part over the full circle, whose second half is the conjugate.
  Array<Real> zoomed_circle(const View<Complex>& polar, int part) const {
    const Index count = turn_.count();
    Array<Real> circle(Box(polar.box).resize('y', 2 * angular_zoom * count));
    copy(part_of<Real>(polar, part), circle.crop('y', 0, count));
    const Index half = polar.box.count();
    for (Index i = 0; i < half; ++i) circle[half + i] = part == 0 ? circle[i] : -circle[i];
    resample::sinc_resample<Real>(host_, {.basis = resample::Basis::dft}, 'y', {1.0 / angular_zoom},
                                  circle.crop('y', 0, 2 * count), circle);
    return circle;
  }

  void regrid(const View<Complex>& polar, int part, const View<Real>& cartesian) const {
    const resample::Model model{resample::lagrange(taps), {}, {Border::periodic, Border::mirror}};
    const Array<Real> circle = zoomed_circle(polar, part);
    const Array<Real> storage(resample::storage_count(model, circle.box, type_of<Real>));
    const resample::Interpolator<Real> interpolator(host_, model, circle, storage.data);
    const double bins = static_cast<double>(length_) / static_cast<double>(side_);
    const Index top = side_ / 2 - 1;
    host_.parallel_for(2 * top + 1, [&](Index row) {
      const Index y = row - top;
      const auto reach = static_cast<Index>(std::sqrt(top * top - y * y));
      resample::Points points;
      std::array<Real, resample::max_points> values{};
      for (Index first = 0; first <= reach; first += resample::max_points) {
        points.count = std::min(resample::max_points, reach + 1 - first);
        for (Index i = 0; i < points.count; ++i) {
          const Index x = first + i;
          points.coordinates[0][i] =
              (std::atan2(-y, x) - turn_.first()) / turn_.step() * angular_zoom;
          points.coordinates[1][i] = negative_bins + bins * std::sqrt(x * x + y * y);
        }
        interpolator(points, values.data());
        for (Index i = 0; i < points.count; ++i)
          cartesian((y + side_) % side_, first + i) = values[i];
      }
    });
  }

  Host host_;
  Index radius_;
  HalfTurn turn_;
  ProjectionFilter<Real> filter_;
  Index length_;  // of a padded projection
  Index side_;    // of the padded slice
};

}  // namespace

template <class Real>
Method<Real> direct_fourier(const Host& host, const Acquisition& scan) {
  const auto method = std::make_shared<DirectFourier<Real>>(host, scan);
  return {[method](const auto& sinogram, const auto& slice, Real*) { (*method)(sinogram, slice); }};
}

template Method<float> direct_fourier(const Host&, const Acquisition&);
template Method<double> direct_fourier(const Host&, const Acquisition&);

}  // namespace sigloom::radon
