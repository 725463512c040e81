#include "radon/exact/normal_kernels.hpp"
#include "radon/exact/toeplitz.hpp"
#include "radon/scan/methods.hpp"

namespace sigloom::radon {
namespace {

template <class Real>
class ThroughPseudopolar {
 public:
  using Complex = std::complex<Real>;

  ThroughPseudopolar(const Host& host, const Acquisition& scan)
      : host_(host),
        grid_(Grid::around({scan.detector.side, scan.detector.side})),
        window_(scan.window),
        turn_(scan.degrees),
        filter_(host, scan.detector, grid_.half(), false, Window::none),
        transform_(host, grid_),
        solver_(host, grid_, pseudopolar_kernel(host, grid_, Weights::density), false),
        sectors_{prepare_sector(0), prepare_sector(1)} {}

  void operator()(const View<const Real>& sinogram, const View<Real>& slice) const {
    Array<Real> cube = transform_.adjoint(weighted_spectrum(sinogram));
    solver_.solve(cube, {.tolerance = 0, .iterations = 4});
    unpad(grid_, cube.view(), slice);
  }

 private:
  /// The even angles within 45 degrees of a sector's middle, and two more on each side.
  struct Sector {
    Index first;
    std::vector<chirp::ScaledDft<Real>> dfts;
  };

  /// The place among the even angles of the ray with this slope.
  double place(Index sector, double slope) const {
    const double angle = sector == 0 ? std::atan(slope) : -90 * degree - std::atan(slope);
    return (angle - turn_.first()) / turn_.step();
  }

  Sector prepare_sector(Index sector) const {
    const double lowest = std::min(place(sector, -1), place(sector, 1));
    const double highest = std::max(place(sector, -1), place(sector, 1));
    Sector result{static_cast<Index>(std::floor(lowest)) - 1, {}};
    result.dfts.resize(static_cast<Index>(std::floor(highest)) + 3 - result.first);
    host_.parallel_for(std::ssize(result.dfts), [&](Index i) {
      const double tilt = (static_cast<double>(result.first + i) - place(sector, 0)) * turn_.step();
      const chirp::Phase rate = -1 / (static_cast<double>(grid_.period()) * std::cos(tilt));
      result.dfts[i] = {host_, {chirp::centered(grid_.side + 1), {grid_.top() + 1}, rate}};
    });
    return result;
  }

  /// The spectra of a sector's projections where they cross the squares k = 0 .. n.
  Array<Complex> ray_spectra(const Sector& sector, const View<const Real>& even) const {
    const Index width = grid_.side + 1;
    Array<Complex> rays(Box("yk", {std::ssize(sector.dfts), width}));
    host_.parallel_blocks(rays.size('y'), 16, [&](Index first, Index last) {
      const Array<Complex> work(2 * round_up(4 * width, 8));
      for (Index i = first; i < last; ++i) {
        const Index around = border_index(sector.first + i, 2 * turn_.count(), Border::periodic);
        const Real* const row = even.row(around % turn_.count());
        around < turn_.count() ? std::copy(row, row + width, rays.row(i))
                               : std::reverse_copy(row, row + width, rays.row(i));
        sector.dfts[i](rays.row(i), rays.row(i), work.data);
      }
    });
    return rays;
  }

  Array<Complex> weighted_spectrum(const View<const Real>& sinogram) const {
    const Array<Real> centered(Box("yx", {sinogram.size('y'), grid_.side + 1}));
    filter_(sinogram, centered);
    const Array<Real> even = turn_.make_even<Real>(centered);
    Array<Complex> spectrum(grid_.half_spectrum());
    for (Index sector = 0; sector < 2; ++sector) {
      const Array<Complex> rays = ray_spectra(sectors_[sector], even);
      const auto interpolate = [&](const chirp::Line<Complex, Complex>& line) {
        const double slope = static_cast<double>(line.position.begin('l') - grid_.half()) /
                             static_cast<double>(grid_.half());
        const double at = place(sector, slope);
        const std::array<double, 4> weights = cubic_weights(at - std::floor(at));
        const Index first = static_cast<Index>(std::floor(at)) - 1 - sectors_[sector].first;
        const double spacing = std::hypot(1, slope) / static_cast<double>(grid_.period());
        for (Index k = 0; k <= grid_.top(); ++k) {
          Complex sum = 0;
          for (Index i = 0; i < 4; ++i) sum += static_cast<Real>(weights[i]) * rays(first + i, k);
          const double frequency = spacing * static_cast<double>(k);
          const double taper = std::clamp((0.6 - frequency) / 0.2, 0.0, 1.0);
          line.output[k] = sum * static_cast<Real>(taper * window_gain(window_, frequency));
        }
      };
      chirp::map_lines(host_, rays.slice('y', 0), spectrum.slice('s', sector), 'k', 0, interpolate);
    }
    transform_.weigh(Weights::density, spectrum);
    return spectrum;
  }

  Host host_;
  Grid grid_;
  Window window_;
  HalfTurn turn_;
  ProjectionFilter<Real> filter_;
  Pseudopolar<Real> transform_;
  ToeplitzSolver<Real> solver_;
  std::array<Sector, 2> sectors_;
};

}  // namespace

template <class Real>
Method<Real> through_pseudopolar(const Host& host, const Acquisition& scan) {
  const auto method = std::make_shared<ThroughPseudopolar<Real>>(host, scan);
  return {[method](const auto& sinogram, const auto& slice, Real*) { (*method)(sinogram, slice); }};
}

template Method<float> through_pseudopolar(const Host&, const Acquisition&);
template Method<double> through_pseudopolar(const Host&, const Acquisition&);

}  // namespace sigloom::radon
