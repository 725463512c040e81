#include "radon/exact/normal_kernels.hpp"

namespace sigloom::radon {
namespace {

/// `Slopes::sum` for each k and lag.
Array<double> slope_sums(const Host& host, const Grid& grid, bool halve_ends) {
  const Slopes slopes(host, grid);
  Array<double> sums(Box("ku", {grid.top() + 1, grid.side}));
  host.parallel_for(grid.top() + 1, [&](Index k) {
    for (Index lag = 0; lag < grid.side; ++lag) sums(k, lag) = slopes.sum(k, lag, halve_ends);
  });
  return sums;
}

/// y(lag) = sum x(|k|) e(k lag / m) over k of both signs, for real x.
class CosineSum {
 public:
  CosineSum(const Host& host, const Grid& grid)
      : grid_(grid),
        dft_(host, {.input = {grid.top() + 1},
                    .output = {grid.side},
                    .rate = chirp::Phase{1} / grid.period(),
                    .input_weight = [](chirp::Phase k) { return k == 0 ? 1.0 : 2.0; }}) {}

  Array<std::complex<double>> work() const {
    return Array<std::complex<double>>(dft_.work_length() + grid_.top() + 1);
  }
  template <class Term>
  void operator()(const Term& term, double* sums, const Array<std::complex<double>>& work) const {
    std::complex<double>* const line = work.data + dft_.work_length();
    for (Index k = 0; k <= grid_.top(); ++k) line[k] = term(k);
    dft_(line, line, work.data);
    for (Index lag = 0; lag < grid_.side; ++lag) sums[lag] = line[lag].real();
  }

 private:
  Grid grid_;
  chirp::ScaledDft<double> dft_;
};

/// Adds up the sectors, given the kernel of one whose main axis is at the position `main`.
Array<double> over_sectors(const Grid& grid, const Array<double>& one, int main) {
  Array<double> total(grid.cube(), 0);
  for (Index sector = 0; sector < grid.rank; ++sector) {
    std::string axes = sector_axes(grid, sector);
    std::swap(axes[0], axes[main]);
    const auto add = [&grid](const View<double>& sum, const View<double>& share) {
      for (Index i = 0; i < grid.side; ++i) sum(i) += share(i);
    };
    for_each_slice(grid.axes().substr(grid.rank - 1), add, total.view(), renamed(one.view(), axes));
  }
  return total;
}

}  // namespace

Array<double> pseudopolar_kernel(const Host& host, const Grid& grid, Weights weights) {
  const Array<double> sums = slope_sums(host, grid, weights == Weights::density);
  const Array<double> radial(grid.top() + 1);
  for (Index k = 0; k <= grid.top(); ++k) radial[k] = radial_weight(grid, weights, k);
  const CosineSum cosine_sum(host, grid);
  const Array<double> one(grid.cube());
  host.parallel_blocks(one.count() / grid.side, 32, [&](Index first, Index last) {
    const auto work = cosine_sum.work();
    for (Index line = first; line < last; ++line) {
      const Index outer = line / grid.side;
      const Index inner = line % grid.side;
      const auto term = [&](Index k) {
        return radial[k] * sums(k, inner) * (grid.rank == 2 ? 1 : sums(k, outer));
      };
      cosine_sum(term, one.data + line * grid.side, work);
    }
  });
  return over_sectors(grid, one, grid.rank - 1);
}

Array<double> xray_kernel(const Host& host, Index side, Weights weights) {
  const Grid plane{2, side};
  const Grid volume{3, side};
  const Array<double> sums = slope_sums(host, plane, false);
  const CosineSum cosine_sum(host, plane);
  const Array<double> one(volume.cube());
  const double scale = std::pow(plane.period(), -2);
  host.parallel_for(side, [&](Index u) {
    const auto work = cosine_sum.work();
    const Array<double> partial(Box("kv", {side + 1, side}));
    for (Index k = 0; k <= side; ++k) {
      const auto term = [&](Index l) { return xray_weight(weights, k, l) * sums(l, u); };
      cosine_sum(term, partial.row(k), work);
    }
    for (Index v = 0; v < side; ++v) {
      cosine_sum([&](Index k) { return scale * sums(k, u) * partial(k, v); }, one.row(u, v), work);
    }
  });
  return over_sectors(volume, one, 0);
}

}  // namespace sigloom::radon
