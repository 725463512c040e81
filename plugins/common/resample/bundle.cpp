#include "common/resample/bundle.hpp"

#include <sigloom/array.hpp>

namespace sigloom::resample {
namespace {

constexpr Index prefetch_distance = 16;
constexpr Index rows_per_task = 2048;  // less is not worth another thread

/// Copies `count` rows of `lines` samples. The pairs are the strides of a row and of a line.
template <class Real>
void copy_rows(const Real* from, std::pair<Index, Index> in, Real* to, std::pair<Index, Index> out,
               Index count, Index lines) {
  const bool gathering = out.first == bundle_lanes<Real> && out.second == 1;
  if (in.second == 1 && out.second == 1 && lines == bundle_lanes<Real>) {
    const Real* const far = gathering ? from : to;
    const Index far_stride = gathering ? in.first : out.first;
    for (Index k = 0; k < count; ++k) {
      const Real* const ahead = far + std::min(k + prefetch_distance, count - 1) * far_stride;
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + lines - 1);
      std::memcpy(to + k * out.first, from + k * in.first, bundle_row_bytes);
    }
  } else if (in.first == 1 && out.second == 1) {
    bundle_kernels<Real>().transpose(from, in.second, to, out.first, lines, count);
  } else if (in.second == 1 && out.first == 1) {
    bundle_kernels<Real>().transpose(from, in.first, to, out.second, count, lines);
  } else {
    for (Index k = 0; k < count; ++k) {
      for (Index line = 0; line < lines; ++line) {
        to[k * out.first + line * out.second] = from[k * in.first + line * in.second];
      }
    }
  }
}

/// The axis along which neighbouring lines lie closest, among those that can fill a bundle.
template <class Real>
char bundling_axis(const View<Real>& view, const Box& outer) {
  const auto merit = [&](char axis) {
    return std::pair(std::min<Index>(view.size(axis), 8), -std::abs(view.step(axis)));
  };
  char best = 0;
  for (const char axis : outer.names()) best = best == 0 || merit(axis) > merit(best) ? axis : best;
  return best;
}

template <class T>
Bundle<T> bundle_at(const View<T>& view, const Box& at, char axis, char across) {
  return {view.crop(at).data, {view.begin(axis), view.size(axis)},
          view.step(axis),    view.step(across),
          at.size(across),    at.begin(across)};
}

}  // namespace

Span Extension::reach(Span span) const {
  if (span.first >= 0 && span.end() <= length) return span;
  if (span.count >= 2 * length) return {0, length};
  Index lowest = std::min(border_index(span.first, length, border),
                          border_index(span.end() - 1, length, border));
  Index highest = std::max(border_index(span.first, length, border),
                           border_index(span.end() - 1, length, border));
  // Between its ends, the span turns back or wraps around only where a copy of the line ends.
  const Index copy = border == Border::mirror ? std::max<Index>(length - 1, 1) : length;
  for (Index joint = span.first / copy * copy; joint <= span.end(); joint += copy) {
    for (Index k = std::max(joint - 1, span.first); k <= std::min(joint, span.end() - 1); ++k) {
      lowest = std::min(lowest, border_index(k, length, border));
      highest = std::max(highest, border_index(k, length, border));
    }
  }
  return {lowest, highest - lowest + 1};
}

template <class Real>
void gather(const Bundle<const Real>& from, const Extension& extension, Span span, Real* rows) {
  constexpr Index lanes = bundle_lanes<Real>;
  if (from.lines < lanes) std::fill_n(rows, span.count * lanes, Real{0});
  const auto row = [&](Index position) { return rows + (position - span.first) * lanes; };
  const auto fetch = [&](Index position, Index source, Index count) {
    copy_rows(from.data + (source - from.span.first) * from.along, {from.along, from.across},
              row(position), {lanes, 1}, count, from.lines);
  };
  const Index first = std::clamp<Index>(0, span.first, span.end());
  const Index end = std::clamp(extension.length, first, span.end());
  if (first < end) fetch(first, first, end - first);
  for (const Span beyond : {Span{span.first, first - span.first}, Span{end, span.end() - end}}) {
    for (Index position = beyond.first; position < beyond.end(); ++position) {
      const Index source = border_index(position, extension.length, extension.border);
      if (source >= first && source < end) {
        std::memcpy(row(position), row(source), bundle_row_bytes);
      } else {
        fetch(position, source, 1);
      }
    }
  }
}

template <class Real>
void scatter(const Real* rows, const Bundle<Real>& to) {
  copy_rows(rows, {bundle_lanes<Real>, 1}, to.data, {to.along, to.across}, to.span.count, to.lines);
}

template <class Real>
void for_each_bundle(const Host& host, const View<const Real>& input, const View<Real>& output,
                     char axis, Index buffer_rows, const BundleBody<Real>& body) {
  if (output.box.count() == 0) return;
  const Box outer = Box(output.box).erase(axis);
  const char across = bundling_axis(output, outer);
  const Index abreast = divide_up(outer.size(across), bundle_lanes<Real>);
  const Index bundles = outer.count() / outer.size(across) * abreast;
  const auto run = [&](Index first, Index last) {
    const Array<Real> buffer(buffer_rows * bundle_lanes<Real>);
    for (Index bundle = first; bundle < last; ++bundle) {
      Box at = outer;
      const Index line = outer.begin(across) + bundle % abreast * bundle_lanes<Real>;
      at.set(across, line, std::min(bundle_lanes<Real>, outer.end(across) - line));
      Index rest = bundle / abreast;
      for (int i = outer.rank - 1; i >= 0; --i) {
        if (outer.axes[i] == across) continue;
        at.set(outer.axes[i], outer.origin[i] + rest % outer.shape[i], 1);
        rest /= outer.shape[i];
      }
      body(bundle_at(input, at, axis, across), bundle_at(output, at, axis, across), buffer.data);
    }
  };
  const Index block = std::max(divide_up(rows_per_task, buffer_rows),
                               divide_up(bundles, Index{4} * host.concurrency()));
  if (block >= bundles) return run(0, bundles);
  host.parallel_blocks(bundles, block, run);
}

template void gather(const Bundle<const float>&, const Extension&, Span, float*);
template void gather(const Bundle<const double>&, const Extension&, Span, double*);
template void scatter(const float*, const Bundle<float>&);
template void scatter(const double*, const Bundle<double>&);
template void for_each_bundle(const Host&, const View<const float>&, const View<float>&, char,
                              Index, const BundleBody<float>&);
template void for_each_bundle(const Host&, const View<const double>&, const View<double>&, char,
                              Index, const BundleBody<double>&);

}  // namespace sigloom::resample
