#include "common/resample/line_filter.hpp"

#include <map>

namespace sigloom::resample {
namespace {

/// Longer lines are filtered piece by piece, which keeps the buffer small.
constexpr Index longest_piece = 16384;

template <class Real>
Band<Real> tabulate(const Stage& stage, Span input, Span output) {
  Band<Real> band{stage.taps, {}, {}};
  if (!stage.weights) return band;
  band.first.reserve(output.count);
  band.weights.reserve(output.count * stage.taps);
  // A simple ratio of sizes has few phases.
  constexpr size_t most_phases = 64;
  std::map<double, std::vector<double>> known;
  for (Index k = output.first; k < output.end(); ++k) {
    const Footprint footprint = stage.footprint(k);
    if (known.size() > most_phases) known.clear();
    const auto [entry, fresh] = known.try_emplace(footprint.phase, stage.taps);
    std::vector<double>& weights = entry->second;
    if (fresh) stage.weights(footprint.phase, weights.data());
    band.first.push_back(footprint.first - input.first);
    band.weights.insert(band.weights.end(), weights.begin(), weights.end());
  }
  return band;
}

template <class Real>
void filter_piece(const Host& host, const LineFilter& filter, const View<const Real>& input,
                  const View<Real>& output) {
  const size_t count = filter.stages.size();
  std::vector<Span> spans(count + 1, {output.begin(filter.axis), output.size(filter.axis)});
  std::vector<Band<Real>> bands(count);
  for (size_t i = count; i-- > 0;) {
    spans[i] = filter.stages[i].needs(spans[i + 1], type_of<Real>);
    bands[i] = tabulate<Real>(filter.stages[i], spans[i], spans[i + 1]);
  }
  Index buffer_rows = spans[0].count;
  for (const Band<Real>& band : bands) buffer_rows += std::ssize(band.first);

  const BundleKernels<Real> kernels = bundle_kernels<Real>();
  const auto run = [&](const Bundle<const Real>& from, const Bundle<Real>& to, Real* rows) {
    gather(from, filter.extension, spans[0], rows);
    Real* unused = rows + spans[0].count * bundle_lanes<Real>;
    for (size_t i = 0; i < count; ++i) {
      kernels.recurse(filter.stages[i].recursion.sections, rows, spans[i].count);
      if (filter.stages[i].weights) {
        if (i + 1 == count && to.across == 1 && to.lines == bundle_lanes<Real>)
          return kernels.combine(bands[i], rows, to.data, to.along);
        kernels.combine(bands[i], rows, unused, bundle_lanes<Real>);
        rows = std::exchange(unused, unused + spans[i + 1].count * bundle_lanes<Real>);
      } else {
        rows += (filter.stages[i].footprint(spans[i + 1].first).first - spans[i].first) *
                bundle_lanes<Real>;
      }
    }
    scatter(rows, to);
  };
  for_each_bundle<Real>(host, input, output, filter.axis, buffer_rows, run);
}

}  // namespace

Span Stage::needs(Span output, Type type) const {
  const Index first = footprint(output.first).first;
  const Index end = footprint(output.end() - 1).first + taps;
  return Span{first, end - first}.widened(recursion.horizon(type));
}

Span LineFilter::needs(Span output, Type type) const {
  for (size_t i = stages.size(); i-- > 0;) output = stages[i].needs(output, type);
  return output;
}

template <class Real>
void filter_lines(const Host& host, const LineFilter& filter, const View<const Real>& input,
                  const View<Real>& output) {
  const char axis = filter.axis;
  const Index length = output.size(axis);
  if (length <= longest_piece || input.data == output.data) {
    return filter_piece(host, filter, input, output);
  }
  host.parallel_blocks(length, longest_piece, [&](Index first, Index last) {
    filter_piece(host, filter, input, output.crop(axis, output.begin(axis) + first, last - first));
  });
}

std::string pass_order(std::string axes, const Box& input, const Box& output) {
  // Among equals, the innermost axis goes where the data is smallest, as it costs transposes.
  if (output.count() > input.count()) std::ranges::reverse(axes);
  std::ranges::stable_sort(axes, {}, [&](char axis) {
    const auto growth =
        static_cast<double>(output.size(axis)) / static_cast<double>(input.size(axis));
    return std::round(2 * std::log2(growth));
  });
  return axes;
}

template void filter_lines(const Host&, const LineFilter&, const View<const float>&,
                           const View<float>&);
template void filter_lines(const Host&, const LineFilter&, const View<const double>&,
                           const View<double>&);

}  // namespace sigloom::resample
