#include "holo/analysis/unwrapping.hpp"

#include <bit>
#include <numeric>
#include <unordered_map>

#include "common/algebra/conjugate_gradients.hpp"
#include "common/chirp/view_fft.hpp"
#include "holo/waves/spectrum.hpp"

namespace sigloom::holo {
namespace {

constexpr double turn = 2 * std::numbers::pi;

double whole_turns(double angle) { return std::rint(angle / turn); }
double wrap(double angle) { return angle - turn * whole_turns(angle); }

/// The squared second differences through each pixel; highest on the rim and beside the mask,
/// where some are unknown.
Array<float> roughness(const Host& host, const Array<double>& phase, const Mask& mask) {
  const Index height = phase.size('y');
  const Index width = phase.size('x');
  Array<float> values(phase.box);
  const auto beside_mask = [&](Index y, Index x) {
    for (Index i = 0; i < 9; ++i) {
      if (!mask.keeps(y + i / 3 - 1, x + i % 3 - 1)) return true;
    }
    return false;
  };
  for_each_pixel(host, phase.box, [&](Index y, Index x) {
    double sum = 0;
    if (y == 0 || x == 0 || y == height - 1 || x == width - 1 ||
        (mask.given() && beside_mask(y, x))) {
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

/// Shifts each patch by whole turns. `patch(pixel)` is the same pixel for all of one.
template <class Patch>
void center_turns(const Array<double>& phase, const Mask& mask, const Patch& patch) {
  std::unordered_map<Index, std::pair<double, double>> sums;
  const auto for_each_kept = [&](const auto& body) {
    Index last = -1;
    std::pair<double, double>* sum = nullptr;
    for (Index y = 0, pixel = 0; y < phase.size('y'); ++y) {
      for (Index x = 0, width = phase.size('x'); x < width; ++x, ++pixel) {
        if (!mask.keeps(y, x)) continue;
        if (const Index found = patch(pixel); found != last) sum = &sums[last = found];
        body(phase[pixel], sum->first, sum->second);
      }
    }
  };
  for_each_kept([](double value, double& total, double& count) { total += value, ++count; });
  for_each_kept([](double& value, double total, double count) {
    value -= turn * whole_turns(total / count);
  });
}

/// At each pixel, the sum of `slope(neighbour - pixel)` over the edges that the mask leaves.
template <class Slope>
Array<double> divergence(const Host& host, const Array<double>& values, const Mask& mask,
                         const Slope& slope) {
  const Index height = values.size('y');
  const Index width = values.size('x');
  Array<double> sums(values.box);
  for_each_pixel(host, values.box, [&](Index y, Index x) {
    const auto to = [&](Index v, Index u) {
      const bool inside = v >= 0 && v < height && u >= 0 && u < width;
      return inside && mask.keeps(v, u) ? slope(values(v, u) - values(y, x)) : 0;
    };
    sums(y, x) = mask.keeps(y, x) ? to(y - 1, x) + to(y + 1, x) + to(y, x - 1) + to(y, x + 1) : 0;
  });
  return sums;
}

/// The surface of mean 0 that has this divergence, without a mask.
Array<double> solve_poisson(const Host& host, const Array<double>& source) {
  const auto eigenvalue = [](double f) { return -4 * std::pow(std::sin(std::numbers::pi * f), 2); };
  const std::vector<double> down = at_frequencies(2 * source.size('y'), eigenvalue);
  const std::vector<double> across = at_frequencies(2 * source.size('x'), eigenvalue);
  Array<double> surface(source.box);
  chirp::real_fft<double>(host, FftKind::dct2, "yx", source.view(), surface.view());
  for_each_pixel(host, source.box, [&](Index y, Index x) {
    surface(y, x) = y + x == 0 ? 0 : surface(y, x) / (down[y] + across[x]);
  });
  chirp::real_fft<double>(host, FftKind::dct3, "yx", surface.view(), surface.view(),
                          0.25 / static_cast<double>(source.count()));
  return surface;
}

/// By conjugate gradients, with the solution for no mask as the preconditioner.
Array<double> solve_masked_poisson(const Host& host, const Array<double>& rest, const Mask& mask) {
  const Index count = rest.count();
  Array<double> surface(rest.box, 0);
  const Array<double> direction(rest.box);
  const Array<double> product(rest.box);
  const algebra::ConjugateGradients<double> method{
      .count = count,
      .multiply =
          [&](const double*, double* to) {
            std::copy_n(divergence(host, direction, mask, std::identity()).data, count, to);
          },
      .inner_product = [count](
                           const double* a,
                           const double* b) { return std::inner_product(a, a + count, b, 0.0); },
      .precondition = [&](const double*,
                          double* to) { std::copy_n(solve_poisson(host, rest).data, count, to); },
      .most_iterations = 200,
      .tolerance = 1e-6};
  method.solve(surface.data, rest.data, direction.data, product.data);
  return surface;
}

}  // namespace

void unwrap_by_reliability(const Host& host, const Array<double>& phase, const Mask& mask) {
  const Index width = phase.size('x');
  const Index count = phase.count();
  for (double& value : phase.samples())
    value = std::abs(value) > turn ? std::remainder(value, turn) : value;
  const auto masked = [&](Index pixel) { return !mask.keeps(pixel / width, pixel % width); };
  Groups groups(count);
  for (const Index edge : ordered_edges(roughness(host, phase, mask))) {
    const Index first = edge / 2;
    const Index second = first + (edge % 2 == 0 ? 1 : width);
    if (mask.given() && (masked(first) || masked(second))) continue;
    groups.join(first, second,
                static_cast<std::int32_t>(whole_turns(phase[first] - phase[second])));
  }
  for (Index pixel = 0; pixel < count; ++pixel) phase[pixel] += turn * groups.find(pixel).turns;
  center_turns(phase, mask,
               [&](Index pixel) { return mask.given() ? groups.find(pixel).root : 0; });
}

void unwrap_by_least_squares(const Host& host, const Array<double>& phase, const Mask& mask) {
  const Array<double> source =
      divergence(host, phase, mask, [](double rise) { return wrap(rise); });
  const Array<double> surface =
      mask.given() ? solve_masked_poisson(host, source, mask) : solve_poisson(host, source);

  // Slopes leave a constant open: take the one that agrees best with the wrapped phase.
  std::complex<double> agreement;
  for (Index y = 0; y < phase.size('y'); ++y) {
    for (Index x = 0, width = phase.size('x'); x < width; ++x) {
      if (mask.keeps(y, x)) agreement += std::polar(1.0, phase(y, x) - surface(y, x));
    }
  }
  const double constant = std::arg(agreement);
  for (Index i = 0, count = phase.count(); i < count; ++i) phase[i] = surface[i] + constant;
  center_turns(phase, mask, [](Index) { return 0; });
}

}  // namespace sigloom::holo
