#include "spline/shear.hpp"

#include "common/resample/bundle.hpp"

namespace sigloom::spline {

using namespace resample;

// Each lane of a bundle has its own weights for the fraction of its shift. The whole part is
// applied as the lanes are written out.
template <class Real>
void shear_lines(const Host& host, const Model& model, const Shear& shear,
                 const View<const Real>& input, const View<Real>& output) {
  constexpr Index lanes = bundle_lanes<Real>;
  const int taps = model.farrow.taps();
  const Index horizon = model.prefilter.horizon(type_of<Real>);
  const Index spread = static_cast<Index>(std::abs(shear.slope) * lanes) + 2;
  const Index count = output.size(shear.axis) + spread;
  const Index buffer_rows = count + taps + 2 * horizon;
  const Extension extension{input.size(shear.axis), model.borders[0]};
  const BundleKernels<Real> kernels = bundle_kernels<Real>();

  const auto run = [&](const Bundle<const Real>& from, const Bundle<Real>& to, Real* rows) {
    alignas(64) std::array<Real, max_taps * lanes> weights{};
    std::array<Index, lanes> starts{};
    for (Index line = 0; line < to.lines; ++line) {
      const Footprint footprint(shear.shift(to.first_line + line), taps);
      starts[line] = footprint.first;
      for (int tap = 0; tap < taps; ++tap) {
        weights[tap * lanes + line] = static_cast<Real>(model.farrow.weight(tap, footprint.phase));
      }
    }
    const Index first = std::min(starts[0], starts[to.lines - 1]);
    gather(from, extension, {first - horizon, buffer_rows}, rows);
    kernels.recurse(model.prefilter.sections, rows, buffer_rows);
    rows += horizon * lanes;
    kernels.convolve(weights.data(), taps, rows, count);
    for (Index line = 0; line < to.lines; ++line)
      starts[line] = (starts[line] - first) * lanes + line;
    for (Index k = 0; k < to.span.count; ++k) {
      Real* const row = rows + k * lanes;
      for (Index line = 0; line < to.lines; ++line) row[line] = row[starts[line]];
    }
    scatter(rows, to);
  };
  for_each_bundle<Real>(host, input, output, shear.axis, buffer_rows, run);
}

template void shear_lines(const Host&, const Model&, const Shear&, const View<const float>&,
                          const View<float>&);
template void shear_lines(const Host&, const Model&, const Shear&, const View<const double>&,
                          const View<double>&);

}  // namespace sigloom::spline
