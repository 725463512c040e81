#include "wavelet/transform.hpp"

#include <cmath>
#include <numeric>
#include <sigloom/array.hpp>

namespace sigloom::wavelet {
namespace {

void trim(Waveform& waveform, double smallest) {
  const auto matters = [smallest](double tap) { return std::abs(tap) > smallest; };
  std::vector<double>& taps = waveform.taps;
  taps.erase(std::find_if(taps.rbegin(), taps.rend(), matters).base(), taps.end());
  const auto first = std::ranges::find_if(taps, matters);
  waveform.first += first - taps.begin();
  taps.erase(taps.begin(), first);
}

}  // namespace

Box Layout::low_box(Box box, int level) const {
  for (int i = 0; i < level; ++i) {
    for (const char axis : axes) box.resize(axis, divide_up(box.size(axis), factor));
  }
  return box;
}

std::vector<Subband> Layout::subbands(const Box& box) const {
  std::vector<Subband> bands{{levels, {}, low_box(box, levels)}};
  int count = 1;
  for (size_t i = 0; i < axes.size(); ++i) count *= factor;
  for (int level = levels; level > 0; --level) {
    for (int code = 1; code < count; ++code) {
      Subband band{level, {}, low_box(box, level - 1)};
      int digits = code;
      for (size_t i = axes.size(); i-- > 0; digits /= factor) {
        const int kind = band.kinds.at(i) = digits % factor;
        const std::array<Index, 3> lengths = band_lengths(band.box.size(axes[i]), factor);
        const Index first = std::accumulate(lengths.begin(), lengths.begin() + kind, Index{0});
        band.box.set(axes[i], first, lengths.at(kind));
      }
      if (band.box.count() > 0) bands.push_back(band);
    }
  }
  return bands;
}

template <class Real>
void forward(const Bank& bank, const Layout& layout, const View<const Real>& from,
             const View<Real>& to, const Loop& loop) {
  View<const Real> source = from;
  for (int level = 0; level < layout.levels; ++level) {
    const Box low = layout.low_box(to.box, level);
    for (size_t i = layout.axes.size(); i-- > 0;) {
      const char axis = layout.axes[i];
      if (low.size(axis) < 2) continue;
      run_pass(bank.program(low.size(axis), false), axis, source.crop(low), to.crop(low), loop);
      source = to;
    }
  }
  if (source.data != to.data) copy(from, to);
}

template <class Real>
void inverse(const Bank& bank, const Layout& layout, const View<Real>& data, const Loop& loop) {
  for (int level = layout.levels; level-- > 0;) {
    const View<Real> low = data.crop(layout.low_box(data.box, level));
    for (const char axis : layout.axes) {
      if (low.size(axis) < 2) continue;
      filterbank::run_pass<Real>(bank.program(low.size(axis), true), axis, low, low, loop);
    }
  }
}

template void forward(const Bank&, const Layout&, const View<const float>&, const View<float>&,
                      const Loop&);
template void forward(const Bank&, const Layout&, const View<const double>&, const View<double>&,
                      const Loop&);
template void inverse(const Bank&, const Layout&, const View<float>&, const Loop&);
template void inverse(const Bank&, const Layout&, const View<double>&, const Loop&);

std::vector<Waveform> filters_of(const Bank& bank, bool synthesis, Index length) {
  const int factor = bank.factor();
  const Index per_band = length / factor;
  const Index center = length / 2 + (factor == 3 ? 1 : 0);
  // An impulse in each band, or in each phase of the signal.
  const Array<double> lines(Box("yx", {factor, length}), 0);
  for (Index k = 0; k < factor; ++k) {
    lines(k, synthesis ? k * per_band + per_band / 2 : center + k) = 1;
  }
  filterbank::run_pass<double>(bank.program(length, synthesis), 'x', lines, lines,
                               filterbank::serial_loop());
  std::vector<Waveform> filters;
  for (Index band = 0; band < factor; ++band) {
    Waveform filter{synthesis ? -center : factor - length / 2, std::vector<double>(length)};
    for (Index n = 0; n < length; ++n) {
      filter.taps[n] =
          synthesis ? lines(band, n) : lines(n % factor, (band + 1) * per_band - 1 - n / factor);
    }
    trim(filter, 1e-15);
    filters.push_back(std::move(filter));
  }
  return filters;
}

Waveform refine(const Waveform& waveform, const Waveform& lowpass, int factor) {
  Waveform result{waveform.first * factor + lowpass.first,
                  std::vector<double>((waveform.taps.size() - 1) * factor + lowpass.taps.size())};
  for (size_t k = 0; k < waveform.taps.size(); ++k) {
    const double weight = waveform.taps[k];
    double* const taps = &result.taps[k * factor];
    for (size_t j = 0; j < lowpass.taps.size(); ++j) taps[j] += weight * lowpass.taps[j];
  }
  trim(result, 1e-13);
  return result;
}

/// The norms have settled by the fourth level.
Norms::Norms(const Bank& bank, bool synthesis) : by_level_(4) {
  const std::vector<Waveform> filters = filters_of(bank, synthesis, 192);
  for (size_t kind = 0; kind < filters.size(); ++kind) {
    Waveform waveform = filters[kind];
    for (size_t level = 0; level < by_level_.size(); ++level) {
      if (level > 0) waveform = refine(waveform, filters[0], bank.factor());
      const std::vector<double>& taps = waveform.taps;
      by_level_[level].at(kind) =
          std::sqrt(std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0));
    }
  }
}

double Norms::of(const Subband& band, const Layout& layout, const Box& whole) const {
  if (band.level == 0) return 1;
  const auto& norms = by_level_[std::min<size_t>(band.level, by_level_.size()) - 1];
  const Box split = layout.low_box(whole, band.level - 1);
  double product = 1;
  for (size_t i = 0; i < layout.axes.size(); ++i) {
    if (split.size(layout.axes[i]) > 1) product *= norms.at(band.kinds.at(i));
  }
  return product;
}

}  // namespace sigloom::wavelet
