#include "common/resample/shears.hpp"

#include <cmath>
#include <limits>
#include <sigloom/fft.hpp>

namespace sigloom::resample {
namespace {

/// Keeps the ends of the last pass's lines away from the samples that are used.
constexpr Index guard = 16;

/// turned(y, x) = view(x, width - 1 - y).
template <class T>
View<T> turned(const View<T>& view) {
  View<T> result(view.row(0, view.size('x') - 1), Box("yx", {view.size('x'), view.size('y')}));
  result.stride = {-view.stride[1], view.stride[0]};
  return result;
}

/// The same mapping, into the turned source.
Mapping turned(const Mapping& mapping) {
  Mapping result = mapping;
  result.matrix[0] = {-mapping.matrix[1][0], -mapping.matrix[1][1]};
  result.matrix[1] = mapping.matrix[0];
  result.offset = {static_cast<double>(mapping.source_size[1] - 1) - mapping.offset[1],
                   mapping.offset[0]};
  std::swap(result.source_size[0], result.source_size[1]);
  return result;
}

/// The slopes a, b, c of the passes, from the matrix [[1 + bc, b], [a + c + abc, 1 + ab]].
std::array<double, 3> slopes_of(const Matrix& matrix) {
  const double b = matrix[0][1];
  const double stretch = matrix[1][1];
  if (b == 0 && stretch != 1) return {0, std::numeric_limits<double>::infinity(), 0};
  const double a = b == 0 ? 0 : (stretch - 1) / b;
  // The first form does not lose digits at small angles.
  return {a, b, stretch > 0.5 ? (matrix[1][0] - a) / stretch : (matrix[0][0] - 1) / b};
}

double steepness(const Mapping& mapping) {
  const auto [a, b, c] = slopes_of(mapping.matrix);
  return std::abs(a) + std::abs(b) + std::abs(c);
}

}  // namespace

ThreeShears::ThreeShears(const Mapping& mapping, bool cyclic) {
  Mapping best = mapping;
  Mapping candidate = mapping;
  for (int turns = 1; turns < 4; ++turns) {
    candidate = turned(candidate);
    if (steepness(candidate) < steepness(best) - 1e-9) {
      best = candidate;
      quarter_turns_ = turns;
    }
  }
  if (!(steepness(best) < 1e4)) {
    fail("the spacing of the two axes is too unequal for a rotation by shears; resize first");
  }
  const auto [a, b, c] = slopes_of(best.matrix);
  const auto rows = static_cast<double>(best.size[0]);
  width_ = best.size[1];
  height_ = std::max(best.size[0], best.source_size[0]);
  wraps_ = cyclic && best.size == best.source_size;
  if (!wraps_) {
    const Index needed = width_ + static_cast<Index>(std::abs(c) * rows) + 2 * guard;
    width_ = 16 * fast_fft_length(divide_up(needed, 16));
  }
  const Index added = (width_ - best.size[1]) / 2;
  const double last = static_cast<double>(added) - c * (rows - 1) / 2;
  shears_ = {{{'x', a, best.offset[1] - last - a * best.offset[0]},
              {'y', b, best.offset[0] - b * last},
              {'x', c, last}}};
}

template <class Real>
void ThreeShears::operator()(const ShearPass<Real>& pass, const View<const Real>& input,
                             const View<Real>& output, Real* storage) const {
  View<const Real> source = as_spatial(input);
  for (int i = 0; i < quarter_turns_; ++i) source = turned(source);
  const View<Real> target = as_spatial(output);
  const View<Real> between(storage, Box("yx", {height_, width_}));
  const View<Real> first = between.crop('y', 0, source.size('y'));
  const View<Real> second = between.crop('y', 0, target.size('y'));
  pass(shears_[0], source, first);
  pass(shears_[1], first, second);
  pass(shears_[2], second, target);
}

template void ThreeShears::operator()(const ShearPass<float>&, const View<const float>&,
                                      const View<float>&, float*) const;
template void ThreeShears::operator()(const ShearPass<double>&, const View<const double>&,
                                      const View<double>&, double*) const;

}  // namespace sigloom::resample
