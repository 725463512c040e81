#include "holo/unwrapping.hpp"

#include <bit>
#include <numeric>

#include "common/chirp/view_fft.hpp"
#include "holo/spectrum.hpp"

namespace sigloom::holo {
namespace {

constexpr double turn = 2 * std::numbers::pi;

double whole_turns(double angle) { return std::rint(angle / turn); }
double wrap(double angle) { return angle - turn * whole_turns(angle); }

/// The squared second differences through each pixel; highest on the rim, where some are unknown.
Array<float> roughness(const Host& host, const Array<double>& phase) {
  const Index height = phase.size('y');
  const Index width = phase.size('x');
  Array<float> values(phase.box);
  for_each_pixel(host, phase.box, [&](Index y, Index x) {
    double sum = 0;
    if (y == 0 || x == 0 || y == height - 1 || x == width - 1) {
      sum = 4 * turn * turn;
    } else {
      const double* const here = &phase(y, x);
      for (const Index step : {Index{1}, width - 1, width, width + 1}) {
        const double bend = wrap(here[step] - *here) - wrap(*here - here[-step]);
        sum += bend * bend;
      }
    }
    values(y, x) = static_cast<float>(sum);
  });
  return values;
}

/// The edges, smoothest first. Edge 2 p leads right from pixel p, and edge 2 p + 1 down. They are
/// counted into classes a sixteenth of an octave wide, which is finer than roughness can be known.
std::vector<std::uint32_t> ordered_edges(const Array<float>& rough) {
  const Index height = rough.size('y');
  const Index width = rough.size('x');
  const auto for_each_edge = [&](const auto& body) {
    const auto grade = [](float sum) { return std::bit_cast<std::uint32_t>(sum) >> 19; };
    for (Index y = 0, pixel = 0; y < height; ++y) {
      for (Index x = 0; x < width; ++x, ++pixel) {
        if (x + 1 < width) body(2 * pixel, grade(rough[pixel] + rough[pixel + 1]));
        if (y + 1 < height) body(2 * pixel + 1, grade(rough[pixel] + rough[pixel + width]));
      }
    }
  };
  std::vector<Index> starts((size_t{1} << 13) + 1);
  for_each_edge([&](Index, std::uint32_t grade) { ++starts[grade + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::uint32_t> edges(static_cast<size_t>(starts.back()));
  for_each_edge([&](Index edge, std::uint32_t grade) {
    edges[starts[grade]++] = static_cast<std::uint32_t>(edge);
  });
  return edges;
}

/// Groups of pixels whose turns are known relative to each other: a union-find with offsets.
class Groups {
 public:
  struct Place {
    std::int32_t root;
    std::int32_t turns;
  };

  explicit Groups(Index count) : links_(static_cast<size_t>(count), {-1, 0}) {}

  Place find(Index pixel) {
    Place place{static_cast<std::int32_t>(pixel), 0};
    while (links_[place.root].root >= 0) {
      Place& link = links_[place.root];
      if (const Place above = links_[link.root]; above.root >= 0)
        link = {above.root, link.turns + above.turns};
      place = {link.root, place.turns + link.turns};
    }
    return place;
  }

  /// Makes `second` have `turns` more than `first`, unless the two are joined already.
  void join(Index first, Index second, std::int32_t turns) {
    Place larger = find(first);
    Place smaller = find(second);
    if (larger.root == smaller.root) return;
    if (links_[larger.root].root > links_[smaller.root].root) {
      std::swap(larger, smaller);
      turns = -turns;
    }
    links_[larger.root].root += links_[smaller.root].root;
    links_[smaller.root] = {larger.root, larger.turns + turns - smaller.turns};
  }

 private:
  std::vector<Place> links_;  // to the parent; at a root, minus the size of the group
};

}  // namespace

void unwrap_by_reliability(const Host& host, const Array<double>& phase) {
  const Index width = phase.size('x');
  const Index count = phase.count();
  for (double& value : phase.samples())
    value = std::abs(value) > turn ? std::remainder(value, turn) : value;
  Groups groups(count);
  for (const Index edge : ordered_edges(roughness(host, phase))) {
    const Index first = edge / 2;
    const Index second = first + (edge % 2 == 0 ? 1 : width);
    groups.join(first, second,
                static_cast<std::int32_t>(whole_turns(phase[first] - phase[second])));
  }
  for (Index pixel = 0; pixel < count; ++pixel) phase[pixel] += turn * groups.find(pixel).turns;
}

void unwrap_by_least_squares(const Host& host, const Array<double>& phase) {
  const Index height = phase.size('y');
  const Index width = phase.size('x');
  const Array<double> surface(phase.box);
  for_each_pixel(host, phase.box, [&](Index y, Index x) {
    const auto slope_to = [&](Index v, Index u) {
      return wrap(phase(std::clamp<Index>(v, 0, height - 1), std::clamp<Index>(u, 0, width - 1)) -
                  phase(y, x));
    };
    surface(y, x) =
        slope_to(y - 1, x) + slope_to(y + 1, x) + slope_to(y, x - 1) + slope_to(y, x + 1);
  });
  const auto eigenvalue = [](double f) { return -4 * std::pow(std::sin(std::numbers::pi * f), 2); };
  const std::vector<double> down = at_frequencies(2 * height, eigenvalue);
  const std::vector<double> across = at_frequencies(2 * width, eigenvalue);
  chirp::real_fft<double>(host, FftKind::dct2, "yx", surface.view(), surface.view());
  for_each_pixel(host, phase.box, [&](Index y, Index x) {
    surface(y, x) = y + x == 0 ? 0 : surface(y, x) / (down[y] + across[x]);
  });
  chirp::real_fft<double>(host, FftKind::dct3, "yx", surface.view(), surface.view(),
                          0.25 / static_cast<double>(phase.count()));

  // Slopes leave a constant open: take the one that agrees best with the wrapped phase.
  std::complex<double> agreement;
  const Index count = phase.count();
  for (Index i = 0; i < count; ++i) agreement += std::polar(1.0, phase[i] - surface[i]);
  const double constant = std::arg(agreement);
  for (Index i = 0; i < count; ++i) phase[i] = surface[i] + constant;
}

void center_turns(const Array<double>& phase) {
  const std::span<double> values = phase.samples();
  const double mean =
      std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  const double excess = turn * whole_turns(mean);
  for (double& value : values) value -= excess;
}

}  // namespace sigloom::holo
