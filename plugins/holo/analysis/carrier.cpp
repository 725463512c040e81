#include "holo/analysis/carrier.hpp"

#include "common/chirp/view_fft.hpp"
#include "holo/waves/spectrum.hpp"

namespace sigloom::holo {
namespace {

using Complex = std::complex<double>;

double wrap_cycles(double cycles) { return cycles - std::round(cycles); }

/// The power spectrum, faded out towards zero frequency, where the zero order would outshine all.
Array<double> faded_power(const Host& host, const ConstField<double>& frame) {
  constexpr double fade_radius = 0.15;
  const Array<Complex> spectrum(frame.box);
  const Complex offset = mean<double>(host, frame);
  for_each_pixel(host, frame.box, [&](Index y, Index x) { spectrum(y, x) = frame(y, x) - offset; });
  chirp::fft<double>(host, FftKind::forward, "yx", spectrum.view(), spectrum.view());
  Array<double> power(frame.box);
  const auto squared = [](double f) { return f * f / (fade_radius * fade_radius); };
  const std::vector<double> squares_y = at_frequencies(frame.size('y'), squared);
  const std::vector<double> squares_x = at_frequencies(frame.size('x'), squared);
  for_each_pixel(host, frame.box, [&](Index y, Index x) {
    const double fade = std::min(squares_y[y] + squares_x[x], 1.0);
    power(y, x) = std::norm(spectrum(y, x)) * fade * fade;
  });
  return power;
}

/// The middle of the cell, on a coarse grid, that holds the most power.
Sideband brightest_cell(const Array<double>& power) {
  constexpr Index cells = 32;
  const Index height = power.size('y');
  const Index width = power.size('x');
  std::vector<double> sums(cells * cells);
  const auto cell = [](Index bin, Index length) {
    return (bin * cells + length / 2) / length % cells;
  };
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x) sums[cell(y, height) * cells + cell(x, width)] += power(y, x);
  }
  const Index best = std::ranges::max_element(sums) - sums.begin();
  if (!(sums[best] > 0)) fail("the first frame has no fringes; give the sideband's 'center'");
  return {frequency(best / cells, cells), frequency(best % cells, cells), 1.0 / cells};
}

struct Survey {
  Sideband peak;
  Sideband centroid;
  bool has_line = false;
};

Survey survey(const Array<double>& power, const Sideband& disc) {
  const Index height = power.size('y');
  const Index width = power.size('x');
  const std::vector<double> offsets =
      at_frequencies(width, [&](double f) { return wrap_cycles(f - disc.x); });
  Survey found{disc, disc};
  double count = 0;
  double total = 0;
  double highest = 0;
  Complex moment;
  for (Index y = 0; y < height; ++y) {
    const double down = wrap_cycles(frequency(y, height) - disc.y);
    for (Index x = 0; x < width && std::abs(down) <= disc.radius; ++x) {
      if (down * down + offsets[x] * offsets[x] > disc.radius * disc.radius) continue;
      ++count;
      total += power(y, x);
      moment += power(y, x) * Complex(offsets[x], down);
      if (power(y, x) <= highest) continue;
      highest = power(y, x);
      found.peak = {frequency(y, height), frequency(x, width)};
    }
  }
  if (total == 0) return found;
  found.centroid = {wrap_cycles(disc.y + moment.imag() / total),
                    wrap_cycles(disc.x + moment.real() / total)};
  // The highest of n bins of speckle is about ln(n) times their mean.
  found.has_line = highest * count > 4 * std::log(count) * total;
  return found;
}

/// The tilt that is left along `axis`, in cycles a pixel: the median slope of the phase, which an
/// object on a flat background does not move. It is 0 where the field has no one tilt.
double residual_tilt(const Field<double>& field, char axis) {
  const Field<double> lines = field.arrange(axis == 'y' ? "xy" : "yx");
  const Index length = field.size(axis);
  const Index lag = std::clamp<Index>(length / 16, 1, 8);
  std::vector<double> slopes;
  for (Index line = 0; line < lines.box.shape[0]; line += divide_up(lines.box.shape[0], 128)) {
    for (Index i = lag; i < length; ++i) {
      const double angle = std::arg(lines(line, i) * std::conj(lines(line, i - lag)));
      slopes.push_back(angle / (2 * std::numbers::pi * static_cast<double>(lag)));
    }
  }
  if (slopes.empty()) return 0;
  const double tilt = median(slopes);
  for (double& slope : slopes) slope = std::abs(slope - tilt);
  const double bin = 1 / static_cast<double>(length);
  const double scatter = median(slopes);
  const bool coherent = scatter * static_cast<double>(lag) < 0.05;
  return scatter < bin || (coherent && std::abs(tilt) < bin) ? tilt : 0;
}

}  // namespace

double usual_radius(double y, double x) {
  const double to_twin = std::hypot(wrap_cycles(2 * y), wrap_cycles(2 * x));
  return std::min(std::hypot(y, x) / 3, to_twin / 2);
}

Sideband find_sideband(const Host& host, const ConstField<double>& frame, bool paired) {
  const Array<double> power = faded_power(host, frame);
  const auto around = [&](Sideband place) {
    place.radius = std::max(1.5 * usual_radius(place.y, place.x), 1.0 / 32);
    return survey(power, place);
  };
  Survey found = around(brightest_cell(power));
  const bool has_line = found.has_line;
  for (int pass = 0; pass < 8 && !has_line; ++pass) found = around(found.centroid);

  Sideband sideband = has_line ? found.peak : found.centroid;
  const bool upright = std::abs(sideband.y) < std::abs(sideband.x) / 8;
  if (paired && (upright ? sideband.x : sideband.y) < 0) sideband = {-sideband.y, -sideband.x};
  // A diffuse object's sideband has no bright core, and its zero order is weak.
  sideband.radius = usual_radius(sideband.y, sideband.x) * (has_line ? 1 : 1.5);
  if (!has_line) return sideband;

  const Array<Complex> field(frame.box);
  extract_sideband<double>(host, sideband, frame, field);
  sideband.y += residual_tilt(field, 'y');
  sideband.x += residual_tilt(field, 'x');
  return sideband;
}

template <class Real>
void extract_sideband(const Host& host, const Sideband& sideband, const ConstField<Real>& frame,
                      const Field<Real>& field) {
  const auto ramp = [](double cycles, Index length) {
    Array<std::complex<Real>> values(length);
    for (Index i = 0; i < length; ++i) values[i] = chirp::half_turns(-2 * Phase{cycles} * i);
    return values;
  };
  const auto ramp_y = ramp(sideband.y, frame.size('y'));
  const auto ramp_x = ramp(sideband.x, frame.size('x'));
  const std::complex<Real> offset = mean<Real>(host, frame);
  // Shifting before the DFT lets the centre lie between bins.
  for_each_pixel(host, frame.box, [&](Index y, Index x) {
    field.row(y)[x] = (frame.row(y)[x] - offset) * ramp_y[y] * ramp_x[x];
  });
  const auto squared = [](double f) { return f * f; };
  const std::vector<double> squares_y = at_frequencies(frame.size('y'), squared);
  const std::vector<double> squares_x = at_frequencies(frame.size('x'), squared);
  const double limit = squared(sideband.radius);
  filter_in_place<Real>(host, field,
                        [&](Index y, Index x) { return squares_y[y] + squares_x[x] <= limit; });
}

template void extract_sideband(const Host&, const Sideband&, const ConstField<float>&,
                               const Field<float>&);
template void extract_sideband(const Host&, const Sideband&, const ConstField<double>&,
                               const Field<double>&);

}  // namespace sigloom::holo
