// Filters along one axis that may change the sampling: recursions followed by weighted sums.
#pragma once

#include <sigloom/array.hpp>

#include "common/resample/bundle.hpp"
#include "common/resample/farrow.hpp"

namespace sigloom::resample {

/// After the recursion, output k is a weighted sum around the position step * k + offset.
struct Stage {
  Recursion recursion;
  double step = 1;
  double offset = 0;
  Index taps = 1;
  /// Writes the weights for a `Footprint`'s phase. If empty, the stage is the recursion alone.
  std::function<void(double phase, double* weights)> weights = {};

  Footprint footprint(Index output) const {
    return {step * static_cast<double>(output) + offset, taps};
  }
  Span needs(Span output, Type type) const;
};

struct LineFilter {
  char axis = 'x';
  Extension extension;
  std::vector<Stage> stages;

  /// The positions on the extended line that `output` depends on, to the precision of `type`.
  Span needs(Span output, Type type) const;
};

/// Both views are in the coordinates of their whole lines; `input` must hold the reach of what
/// `output` needs. They may be the same samples if they start at the same address.
template <class Real>
void filter_lines(const Host& host, const LineFilter& filter, const View<const Real>& input,
                  const View<Real>& output);

/// The order in which to resample `axes` so that the data between the passes is smallest.
std::string pass_order(std::string axes, const Box& input, const Box& output);

/// Calls `pass(axis, from, to)` for each of `axes`, leading from `input` to `output`. The data
/// between the passes is kept in `arena` if there is one, which spares the page faults of new
/// memory.
template <class Real, class Pass>
void run_passes(const std::string& axes, const View<const Real>& input, const View<Real>& output,
                const Pass& pass, const Arena* arena = nullptr) {
  if (axes.empty()) return copy(input, output);
  const std::string order = pass_order(axes, input.box, output.box);
  Array<Real> held;
  View<const Real> from = input;
  for (const char axis : order.substr(0, order.size() - 1)) {
    Box box = Box(from.box).set(axis, output.begin(axis), output.size(axis));
    if (box.has('c')) box.erase('c').insert(0, 'c', 1).set('c', from.begin('c'), from.size('c'));
    Array<Real> owned = arena != nullptr ? Array<Real>() : Array<Real>(box);
    const View<Real> next(arena != nullptr ? arena->scratch<Real>(box.count()) : owned.data, box);
    pass(axis, from, next);
    held = std::move(owned);
    from = next;
  }
  pass(order.back(), from, output);
}

}  // namespace sigloom::resample
