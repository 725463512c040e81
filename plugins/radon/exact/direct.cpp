#include "radon/exact/direct.hpp"

#include "common/chirp/multiply.hpp"
#include "common/chirp/view_fft.hpp"
#include "radon/exact/pseudopolar.hpp"

namespace sigloom::radon {
namespace {

using Complex = std::complex<double>;
using ComplexLine = View<Complex>;

/// The first column of the inverse of a symmetric Toeplitz matrix, by Levinson's recursion.
std::vector<double> first_column_of_inverse(const std::vector<double>& lags) {
  std::vector<double> column(lags.size());
  column[0] = 1;
  double error = lags[0];
  for (size_t order = 1; order < lags.size(); ++order) {
    double sum = 0;
    for (size_t i = 0; i < order; ++i) sum += column[i] * lags[order - i];
    const double reflection = -sum / error;
    for (size_t i = 0; 2 * i <= order; ++i) {
      const double low = column[i];
      const double high = column[order - i];
      column[i] = low + reflection * high;
      column[order - i] = high + reflection * low;
    }
    error *= 1 - reflection * reflection;
  }
  for (double& value : column) value /= error;
  return column;
}

/// Fits the n coefficients of a trigonometric polynomial to its n + 1 pseudopolar samples on a
/// ring, and to its Cartesian samples outside the ring. Ring -1 has only Cartesian samples.
class RingFit {
 public:
  struct Work {
    Array<Complex> coefficients, line, spectrum, sum, dft;
  };

  RingFit(const Host& host, const Grid& grid, const Slopes& slopes, Index ring)
      : grid_(grid),
        ring_(ring),
        weight_(ring < 0 ? 0 : static_cast<double>(ring) / static_cast<double>(grid.half())),
        length_(chirp::convolution_length(2 * grid.side)),
        cartesian_(host, shape(-grid.half())),
        polar_(host, shape(ring)),
        forward_(host, FftKind::forward, length_),
        backward_(host, FftKind::backward, length_) {
    std::vector<double> lags(grid.side);
    for (Index lag = 0; lag < grid.side; ++lag) {
      lags[lag] = slopes.sum(grid.top(), lag, false);
      if (ring < 0) continue;
      // The Cartesian samples inside the ring sum to a Dirichlet kernel.
      const auto sine = [&](Index odd) { return slopes.turn(odd * lag * grid.top()).imag(); };
      lags[lag] -= lag == 0 ? static_cast<double>(2 * ring + 1) : sine(2 * ring + 1) / sine(1);
      lags[lag] += weight_ * slopes.sum(grid.rank * ring, lag, false);
    }
    prepare_factors(first_column_of_inverse(lags));
  }

  Work work() const {
    const auto line = [this] { return Array<Complex>(length_); };
    const Index longest = std::max(cartesian_.work_length(), polar_.work_length());
    return {line(), line(), line(), line(), Array<Complex>(longest)};
  }
  bool inside(Index index) const { return std::abs(index - grid_.half()) <= ring_; }

  /// Leaves the result in `work.coefficients`.
  void fit(const ComplexLine& cartesian, const ComplexLine& polar, const Work& work) const {
    const Index side = grid_.side;
    for (Index i = 0; i <= side; ++i) work.line[i] = inside(i) ? 0 : cartesian(i);
    cartesian_.adjoint(work.line.data, work.coefficients.data, work.dft.data);
    if (ring_ >= 0) {
      for (Index i = 0; i <= side; ++i) work.line[i] = weight_ * polar(i);
      polar_.adjoint(work.line.data, work.line.data, work.dft.data);
      for (Index i = 0; i < side; ++i) work.coefficients[i] += work.line[i];
    }
    solve(work);
  }
  /// Fits, and fills in the Cartesian samples inside the ring.
  void complete(const ComplexLine& cartesian, const ComplexLine& polar, const Work& work) const {
    fit(cartesian, polar, work);
    cartesian_(work.coefficients.data, work.line.data, work.dft.data);
    for (Index i = grid_.half() - ring_; inside(i); ++i) cartesian(i) = work.line[i];
  }
  void evaluate_polar(const Work& work, Complex* samples) const {
    polar_(work.coefficients.data, samples, work.dft.data);
  }

 private:
  chirp::ScaledDftShape shape(Index ring) const {
    return {chirp::centered(grid_.side), chirp::centered(grid_.side + 1),
            chirp::Phase{2} * grid_.rank * ring / (grid_.side * grid_.period())};
  }

  // Gohberg and Semencul: the inverse is A A' - B B', with triangular Toeplitz factors.
  void prepare_factors(const std::vector<double>& column) {
    const Array<Complex> line(length_, 0);
    const double scale = 1 / (std::sqrt(column[0]) * static_cast<double>(length_));
    for (size_t factor = 0; factor < 2; ++factor) {
      for (Index i = 0; i < grid_.side; ++i) {
        line[i] = scale * (factor == 0 ? column[i] : i == 0 ? 0 : column[grid_.side - i]);
      }
      factors_[factor] = Array<Complex>(length_);
      forward_(line.data, factors_[factor].data);
    }
  }

  void solve(const Work& work) const {
    const auto transform_head = [this](const Array<Complex>& line, const Array<Complex>& spectrum) {
      std::fill(line.data + grid_.side, line.data + length_, Complex{});
      forward_(line.data, spectrum.data);
    };
    transform_head(work.coefficients, work.spectrum);
    for (size_t factor = 0; factor < 2; ++factor) {
      const Array<Complex>& term = factor == 0 ? work.sum : work.line;
      chirp::multiply_conjugate(length_, work.spectrum.data, factors_[factor].data, term.data);
      backward_(term.data, work.coefficients.data);
      transform_head(work.coefficients, term);
      chirp::multiply(length_, term.data, factors_[factor].data, term.data);
    }
    for (Index i = 0; i < length_; ++i) work.sum[i] -= work.line[i];
    backward_(work.sum.data, work.coefficients.data);
  }

  Grid grid_;
  Index ring_;
  double weight_;
  Index length_;
  chirp::ScaledDft<double> cartesian_;
  chirp::ScaledDft<double> polar_;
  Fft<double> forward_;
  Fft<double> backward_;
  std::array<Array<Complex>, 2> factors_;
};

/// Fills in the square inside the ring on one face of a cube. Both views have the axes l and j.
void complete_face(const RingFit& ring, const RingFit& outside, const View<Complex>& face,
                   const View<Complex>& polar) {
  const RingFit::Work work = ring.work();
  const RingFit::Work outer_work = outside.work();
  const Array<Complex> mixed(face.box);  // Cartesian rows, pseudopolar columns
  const Index count = face.size('l');
  for (Index row = 0; row < count; ++row) {
    if (ring.inside(row)) continue;
    outside.fit(face.slice('l', row), {}, outer_work);
    std::copy_n(outer_work.coefficients.data, count - 1, work.coefficients.data);
    ring.evaluate_polar(work, mixed.row(row));
  }
  for (Index column = 0; column < count; ++column) {
    ring.complete(mixed.slice('j', column), polar.slice('j', column), work);
  }
  for (Index row = 0; row < count; ++row) {
    if (ring.inside(row)) ring.complete(face.slice('l', row), mixed.slice('l', row), work);
  }
}

/// Completes both faces of a sector, the second as the conjugate mirror image of the first.
/// `cartesian` has the sector's main axis first.
void store_faces(const Grid& grid, Index ring, const Array<Complex>& face,
                 const View<Complex>& cartesian) {
  const View<Complex> cube = renamed(cartesian, concat('k', grid.slope_axes()));
  copy(face.view(), cube.slice('k', grid.half() + ring));
  std::reverse(face.data, face.data + face.count());
  for (Complex& value : face.samples()) value = std::conj(value);
  copy(face.view(), cube.slice('k', grid.half() - ring));
}

}  // namespace

template <class Real>
Array<Real> invert_directly(const Host& host, const Grid& grid,
                            const View<const std::complex<Real>>& half_spectrum) {
  const Slopes slopes(host, grid);
  const RingFit outside(host, grid, slopes, -1);
  const Array<Complex> cartesian(grid.cube(grid.side + 1), 0);
  const auto from_sector = [&](Index sector) {
    return cartesian.arrange(sector_axes(grid, sector));
  };
  for (Index ring = grid.half(); ring > 0; --ring) {
    const RingFit fit(host, grid, slopes, ring);
    std::array<Array<Complex>, 3> faces;
    host.parallel_for(grid.rank, [&](Index sector) {
      const auto given = half_spectrum.slice('s', sector).slice('k', grid.rank * ring);
      const Array<Complex> polar(given.box);
      copy(given, polar.view());
      const Array<Complex>& face = faces[sector] = Array<Complex>(given.box);
      const auto cube = renamed(from_sector(sector), concat('k', grid.slope_axes()));
      copy(cube.slice('k', grid.half() + ring), face.view());
      grid.rank == 2 ? fit.complete(face, polar, fit.work())
                     : complete_face(fit, outside, face, polar);
    });
    for (Index sector = 0; sector < grid.rank; ++sector) {
      store_faces(grid, ring, faces[sector], from_sector(sector));
    }
  }
  cartesian[cartesian.count() / 2] = half_spectrum.data[0];

  View<Complex> live = cartesian;
  for (const char& axis : grid.axes()) {
    const char across = axis == 'u' ? 'v' : 'u';
    host.parallel_for(live.size(across), [&](Index position) {
      const RingFit::Work work = outside.work();
      const auto undo = [&](const ComplexLine& line) {
        outside.fit(line, {}, work);
        for (Index i = 0; i < grid.side; ++i) line(i) = work.coefficients[i];
      };
      for_each_slice({&axis, 1}, undo, live.crop(across, position, 1));
    });
    live.box.resize(axis, grid.side);
  }
  Array<Real> cube(grid.cube());
  copy(part_of<double>(live, 0), cube.view());
  return cube;
}

template Array<float> invert_directly(const Host&, const Grid&,
                                      const View<const std::complex<float>>&);
template Array<double> invert_directly(const Host&, const Grid&, const View<const Complex>&);

}  // namespace sigloom::radon
