#include "sliding/window/cells.hpp"

namespace sigloom::sliding {
namespace {

constexpr Window coarse_window{.size = {1, 8, 8}};

/// With a first axis of one slice, as filters take it.
template <class T>
View<T> as_slice(const View<T>& picture) {
  return picture.arrange("_" + std::string(picture.box.names()));
}

/// Of the coarse window's coefficients, in the order of `Pass::variances`.
std::vector<double> coarse_variances(const noise::Profile& profile) {
  const Index side = coarse_window.size[2];
  std::vector<double> rows;
  for (const double tap : transform_matrix(Transform::dct, side))
    rows.insert(rows.end(), cell_side, tap / cell_side);
  std::vector<double> variances = profile.variances(rows, side * cell_side);
  for (Index u = 0; u < side; ++u) {
    for (Index v = 0; v < u; ++v) std::swap(variances[u * side + v], variances[v * side + u]);
  }
  return variances;
}

/// The quadratic B-spline, for each place in a cell: the shares of the cell before it, of itself
/// and of the next. It passes about the band that the means of 8x8 windows do.
template <class Real>
constexpr std::array<std::array<Real, 3>, cell_side> spline_shares{
    {{0.375, 0.625, 0}, {0.1875, 0.75, 0.0625}, {0.0625, 0.75, 0.1875}, {0, 0.625, 0.375}}};

template <class Real>
void subtract_enlarged(const View<const Real>& picture, const View<const Real>& cells,
                       const View<Real>& out) {
  const Index count = cells.box.shape[1];
  std::vector<Real> blended(count);
  std::vector<Real> line(count * cell_side);
  const Index left = picture.box.origin[1] - cells.box.origin[1] * cell_side;
  for (Index y = 0; y < picture.box.shape[0]; ++y) {
    const Index row = picture.box.origin[0] + y - cells.box.origin[0] * cell_side;
    const auto [above, own, below] = spline_shares<Real>[row % cell_side];
    const Real* const middle = cells.row(row / cell_side);
    const Index pitch = cells.stride[0];
    for (Index j = 0; j < count; ++j)
      blended[j] = above * middle[j - pitch] + own * middle[j] + below * middle[j + pitch];
    for (Index j = 1; j + 1 < count; ++j) {
      for (Index phase = 0; phase < cell_side; ++phase) {
        const std::array<Real, 3>& shares = spline_shares<Real>[phase];
        line[j * cell_side + phase] =
            shares[0] * blended[j - 1] + shares[1] * blended[j] + shares[2] * blended[j + 1];
      }
    }
    const Real* const from = picture.row(y);
    Real* const to = out.row(y);
    for (Index x = 0; x < picture.box.shape[1]; ++x) to[x] = from[x] - line[left + x];
  }
}

}  // namespace

Box cells_of(Box box, Index margin) {
  for (int i = box.rank - 2; i < box.rank; ++i) {
    const Index first = cell_at(box.origin[i]) - margin;
    box.set(box.axes[i], first, cell_at(box.origin[i] + box.shape[i] - 1) + 1 + margin - first);
  }
  return box;
}

template <class Real>
void cell_means(const View<const Real>& picture, const View<Real>& means) {
  const Index width = picture.box.shape[1];
  const Index left = means.box.origin[1] * cell_side - picture.box.origin[1];
  const auto mirrored = [](Index index, Index length) {
    return border_index(index, length, Border::symmetric);
  };
  std::vector<Real> sums(width);
  for (Index i = 0; i < means.box.shape[0]; ++i) {
    const Index top = (means.box.origin[0] + i) * cell_side - picture.box.origin[0];
    const auto row = [&](Index k) { return picture.row(mirrored(top + k, picture.box.shape[0])); };
    const Real *a = row(0), *b = row(1), *c = row(2), *d = row(3);
    for (Index x = 0; x < width; ++x) sums[x] = (a[x] + b[x]) + (c[x] + d[x]);
    for (Index j = 0; j < means.box.shape[1]; ++j) {
      const auto at = [&](Index k) { return sums[mirrored(left + j * cell_side + k, width)]; };
      means(i, j) = ((at(0) + at(1)) + (at(2) + at(3))) / (cell_side * cell_side);
    }
  }
}

template <class Real>
void level_factors(const View<const Real>& means, const noise::LevelTable& table,
                   const View<Real>& factors) {
  const View<const Real> from = means.crop(factors.box);
  for (Index i = 0; i < factors.box.shape[0]; ++i) {
    for (Index j = 0; j < factors.box.shape[1]; ++j)
      factors(i, j) =
          table((from(i, j) + from(i, j + 1) + from(i + 1, j) + from(i + 1, j + 1)) / 4);
  }
}

template <class Real>
CoarseFilter<Real>::CoarseFilter(const Box& box, const Arena& arena)
    : means_(cells_of(box, 1 + coarse_window.reach()[2])),
      removed_(cells_of(box, 1)),
      engine_(coarse_window, as_slice(removed_.view()).box, false, arena) {}

template <class Real>
void CoarseFilter<Real>::apply(const View<const Real>& picture, double sigma,
                               const noise::Profile& profile, const View<const Real>& guide,
                               const View<Real>& out) {
  cell_means(picture, means_.view());
  const Array<Real> brightness(cells_of(guide.box, 2));
  const Array<Real> factors(cells_of(guide.box, 1));
  cell_means(guide, brightness.view());
  level_factors<Real>(brightness, noise::LevelTable(profile), factors);
  const std::vector<double> variances = coarse_variances(profile);
  engine_.apply({.sigma = sigma, .threshold = 2, .variances = variances},
                {.noisy = as_slice(means_.view()),
                 .pilot = {},
                 .out = as_slice(removed_.view()),
                 .factors = as_slice(factors.view())});
  const auto subtract = [](Index length, Real* clean, const Real* noisy) {
    for (Index i = 0; i < length; ++i) clean[i] = noisy[i] - clean[i];
  };
  for_each_row(subtract, removed_.view(), means_.view());
  subtract_enlarged<Real>(picture, removed_, out);
}

template void cell_means(const View<const float>&, const View<float>&);
template void cell_means(const View<const double>&, const View<double>&);
template void level_factors(const View<const float>&, const noise::LevelTable&, const View<float>&);
template void level_factors(const View<const double>&, const noise::LevelTable&,
                            const View<double>&);
template class CoarseFilter<float>;
template class CoarseFilter<double>;

}  // namespace sigloom::sliding
