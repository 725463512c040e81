#include "sinc/sliding_window.hpp"

#include <numbers>

#include "sinc/matrix_product.hpp"

namespace sigloom::sinc {
namespace {

using resample::max_taps;
using std::numbers::pi;

/// Term r of the orthonormal DCT of a window, at a position in it.
double cosine(int term, double position, int window) {
  return std::sqrt((term == 0 ? 1.0 : 2.0) / window) *
         std::cos(pi * (position + 0.5) * term / window);
}

/// The rows of all three matrices are `max_taps` apart, and padded to whole vectors.
template <class Real>
void multiply(const Real* left, const Real* right, int rows, int size, Real* product) {
  matrix_product({rows, size, round_up(size, 16)}, {left, max_taps}, {right, max_taps},
                 {product, max_taps});
}

}  // namespace

resample::Farrow window_kernel(resample::Basis basis, int window, Type type) {
  const auto weight = [=](int tap, double phase) {
    const double position = (window - 1) / 2.0 + phase;
    double sum = 0;
    for (int term = 0; term < window; ++term) {
      sum += basis == resample::Basis::dct
                 ? cosine(term, tap, window) * cosine(term, position, window)
                 : std::cos(pi * (2 * term + 1 - window) * (position - tap) / window) / window;
    }
    return sum;
  };
  return {window, is_double(type) ? 15 : 9, weight};
}

template <class Real>
LocalSpectrum<Real>::LocalSpectrum(const LocalRule& rule, const View<const Real>& source)
    : rule_(rule),
      source_(resample::as_spatial(source).arrange("yx")),
      rows_(source.box.rank == 1 ? 1 : rule.window) {
  for (int sample = 0; sample < rule.window; ++sample) {
    for (int term = 0; term < rule.window; ++term) {
      transposed_[term * max_taps + sample] = analysis_[sample * max_taps + term] =
          static_cast<Real>(cosine(term, sample, rule.window));
    }
  }
}

template <class Real>
void LocalSpectrum<Real>::transform_line(Index left, Square& terms) const {
  Line samples;
  for (int x = 0; x < rule_.window; ++x) {
    samples[x] = source_(0, border_index(left + x, source_.box.shape[1], Border::symmetric));
  }
  multiply(samples.data(), analysis_.data(), 1, rule_.window, terms.data());
}

// The recursions of Appendix E save little more, but need a sine transform beside the cosine one,
// double precision, and a costly restart wherever the field leaves a row.
template <class Real>
void LocalSpectrum<Real>::transform_square(Index top, Index left, Strip& strip,
                                           Square& terms) const {
  const int window = rule_.window;
  if (top != strip.top || left < strip.left || left > strip.left + strip.count ||
      left + window > strip.left + Strip::capacity) {
    strip.top = top;
    strip.left = left;
    strip.count = 0;
  }
  const Index first = strip.left + strip.count;
  if (const auto lacking = static_cast<int>(left + window - first); lacking > 0) {
    std::array<const Real*, max_taps> rows;
    for (int y = 0; y < window; ++y) {
      rows[y] = source_.row(border_index(top + y, source_.box.shape[0], Border::symmetric));
    }
    Square samples;
    for (int x = 0; x < lacking; ++x) {
      const Index column =
          border_index(first + x, source_.box.shape[1], Border::symmetric) * source_.stride[1];
      for (int y = 0; y < window; ++y) samples[x * max_taps + y] = rows[y][column];
    }
    multiply(samples.data(), analysis_.data(), lacking, window,
             &strip.columns[strip.count * max_taps]);
    strip.count += lacking;
  }
  multiply(transposed_.data(), &strip.columns[(left - strip.left) * max_taps], window, window,
           terms.data());
}

template <class Real>
bool LocalSpectrum<Real>::holds_edge(const Square& terms) const {
  if (rule_.edge == 0) return false;
  const int lower = (rule_.window + 1) / 2;
  Real energy = 0;
  for (int y = 0; y < rows_; ++y) {
    for (int x = y < lower ? lower : 0; x < rule_.window; ++x) {
      energy += terms[y * max_taps + x] * terms[y * max_taps + x];
    }
  }
  const int count = rows_ * rule_.window - std::min(rows_, lower) * lower;
  return energy > rule_.edge * rule_.edge * count;
}

template <class Real>
auto LocalSpectrum<Real>::cosines(double phase) const -> Line {
  const double first = std::cos(pi * (0.5 + phase / rule_.window));
  const double gain = std::sqrt(2.0 / rule_.window);
  Line values{static_cast<Real>(gain / std::numbers::sqrt2)};
  double previous = 1;
  double current = first;
  for (int term = 1; term < rule_.window; ++term) {
    values[term] = static_cast<Real>(gain * current);
    previous = std::exchange(current, 2 * first * current - previous);
  }
  return values;
}

template <class Real>
void LocalSpectrum<Real>::operator()(const resample::Points& points, Real* values) const {
  const bool flat = rows_ == 1;
  const auto threshold = static_cast<Real>(rule_.threshold);
  Square terms;
  Strip strip;
  for (Index i = 0; i < points.count; ++i) {
    const resample::Footprint y(flat ? 0 : points.coordinates[0][i], rows_);
    const resample::Footprint x(points.coordinates[flat ? 0 : 1][i], rule_.window);
    flat ? transform_line(x.first, terms) : transform_square(y.first, x.first, strip, terms);
    const bool nearest = holds_edge(terms);
    const Line down = flat ? Line{1} : cosines(nearest ? 0 : x.phase);
    const Line across = cosines(nearest ? 0 : flat ? x.phase : y.phase);
    // The mean always stays, so it is added apart from the terms that face the threshold.
    Real sum = std::exchange(terms[0], 0) * down[0] * across[0];
    Line columns{};
    for (int row = 0; row < rows_; ++row) {
      for (int column = 0; column < (rule_.window + 3) / 4 * 4; ++column) {
        const Real term = terms[row * max_taps + column];
        columns[column] += down[row] * (std::abs(term) > threshold ? term : 0);
      }
    }
    for (int column = 0; column < rule_.window; ++column) sum += columns[column] * across[column];
    values[i] = sum;
  }
}

template class LocalSpectrum<float>;
template class LocalSpectrum<double>;

}  // namespace sigloom::sinc
