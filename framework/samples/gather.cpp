#include "samples/gather.hpp"

#include <utility>

namespace sigloom::framework {
namespace {

/// Positions [first, first + length) of a region stand for source, source + step, ...; or, if
/// `source` is negative, for the fill value.
struct Run {
  Index first;
  Index length;
  Index source;
  Index step;
};
using Runs = std::vector<Run>;

Runs runs_of(Span span, Index length, Border border) {
  Runs runs;
  for (Index at = span.begin; at < span.end; at += runs.back().length) {
    const auto source = [&](Index offset) { return border_index(at + offset, length, border); };
    const Index end = at < length ? std::min(span.end, at < 0 ? 0 : length) : span.end;
    Run run{at, end - at, source(0), source(0) == at ? 1 : 0};
    if (run.source != at && run.source >= 0) {
      run.step = std::clamp<Index>(source(1) - run.source, -1, 1);
      run.length = 1;
      while (at + run.length < end && source(run.length) == run.source + run.step * run.length) {
        ++run.length;
      }
    }
    runs.push_back(run);
  }
  return runs;
}

/// The parts of `runs` whose sources lie in `span`.
Runs restricted(const Runs& runs, Span span) {
  Runs parts;
  for (const Run& run : runs) {
    Span offsets{0, run.source >= span.begin && run.source < span.end ? run.length : 0};
    if (run.step > 0) offsets = {span.begin - run.source, span.end - run.source};
    if (run.step < 0) offsets = {run.source - span.end + 1, run.source - span.begin + 1};
    offsets = offsets.overlap({0, run.length});
    if (offsets.empty()) continue;
    parts.push_back({run.first + offsets.begin, offsets.size(),
                     run.source + run.step * offsets.begin, run.step});
  }
  return parts;
}

Span sources_of(const Runs& runs) {
  Span all;
  for (const Run& run : runs) {
    const Index last = run.source + run.step * (run.length - 1);
    all = all.hull({std::min(run.source, last), std::max(run.source, last) + 1});
  }
  return all;
}

void advance(AnyView& view, int axis, Index position, Index length) {
  const Index offset = (position - view.box.origin[axis]) * view.stride[axis];
  view.data = static_cast<char*>(view.data) + offset * size_of(view.sample_type());
  view.box.shape[axis] = length;
}

Index copy_runs(const std::vector<Runs>& runs, int axis, const AnyView& from, const AnyView& to,
                const std::optional<Limits>& limits) {
  if (axis == to.box.rank) return convert_in_parallel(from, to, limits);
  Index clipped = 0;
  for (const Run& run : runs[axis]) {
    AnyView source = from;
    AnyView target = to;
    advance(source, axis, run.source, run.length);
    source.stride[axis] *= run.step;
    advance(target, axis, run.first, run.length);
    clipped += copy_runs(runs, axis + 1, source, target, limits);
  }
  return clipped;
}

void fill_outside(const std::vector<Runs>& runs, const AnyView& target, double fill) {
  Bytes no_text{"", 0};
  AnyView value(sigloom_view{&fill, SIGLOOM_FLOAT64, {}, {}});
  if (target.sample_type() == Type::bytes) value = sigloom_view{&no_text, SIGLOOM_BYTES, {}, {}};
  for (int axis = 0; axis < target.box.rank; ++axis) {
    for (const Run& run : runs[axis]) {
      if (run.source >= 0) continue;
      AnyView part = target;
      advance(part, axis, run.first, run.length);
      convert(value, part);
    }
  }
}

Span span_of(const Box& box, int axis) {
  return {box.origin[axis], box.origin[axis] + box.shape[axis]};
}

const Piece* holder_of(const Pieces& pieces, const Request& request) {
  const Box& region = request.region;
  for (int i = 0; i < region.rank; ++i) {
    if (region.origin[i] < 0 || span_of(region, i).end > request.whole.shape[i]) return nullptr;
  }
  for (const auto& piece : pieces) {
    if (region.rank == 0) return piece.get();
    const Span wanted = span_of(region, 0);
    if (piece->span().overlap(wanted) == wanted) return piece.get();
  }
  return nullptr;
}

}  // namespace

Index gather_into(const Pieces& pieces, const Request& request, const AnyView& target,
                  Workspace& workspace) {
  const Box& region = request.region;
  if (region.count() == 0) return 0;
  if (const Piece* piece = holder_of(pieces, request)) {
    return convert_in_parallel(piece->get(request.plane, region, workspace), target,
                               request.limits);
  }
  std::vector<Runs> runs;
  runs.reserve(region.rank);
  const Border border = request.whole.count() == 0 ? Border::constant : request.border;
  for (int i = 0; i < region.rank; ++i) {
    runs.push_back(runs_of(span_of(region, i), request.whole.shape[i], border));
  }
  fill_outside(runs, target, request.fill);
  Box sources = region;
  for (int i = 0; i < region.rank; ++i) {
    std::erase_if(runs[i], [](const Run& run) { return run.source < 0; });
    const Span span = sources_of(runs[i]);
    if (span.empty()) return 0;
    sources.set(region.axes[i], span.begin, span.size());
  }
  const Runs outermost = runs.at(0);
  Index missing = 0;
  for (const Run& run : outermost) missing += run.length;
  Index clipped = 0;
  for (const auto& piece : pieces) {
    runs[0] = restricted(outermost, piece->span());
    const Span span = sources_of(runs[0]);
    if (span.empty()) continue;
    for (const Run& run : runs[0]) missing -= run.length;
    sources.set(region.axes[0], span.begin, span.size());
    clipped +=
        copy_runs(runs, 0, piece->get(request.plane, sources, workspace), target, request.limits);
  }
  if (missing != 0) fail("a tile of the op needs input that the slab around it does not");
  return clipped;
}

AnyView gather(const Pieces& pieces, const Request& request, Workspace& workspace) {
  const Box& region = request.region;
  const auto fresh = [&] {
    return planar_view(workspace.take(region.count() * size_of(request.type)), region,
                       request.type);
  };
  AnyView view;
  if (const Piece* piece = region.count() > 0 ? holder_of(pieces, request) : nullptr) {
    view = piece->get(request.plane, region, workspace);
    if (view.sample_type() != request.type || !has_contiguous_rows(view) ||
        !piece->padded(request.plane, view)) {
      const AnyView kept = std::exchange(view, fresh());
      convert_in_parallel(kept, view);
    }
  } else {
    view = fresh();
    gather_into(pieces, request, view, workspace);
  }
  if (request.finite) require_finite(view, request);
  return view;
}

void require_finite(const AnyView& view, const Request& request) {
  const std::optional<Box> found = find_non_finite(view);
  if (!found) return;
  std::string position;
  for (int i = 0; i < found->rank; ++i) {
    position += concat(i > 0 ? ", " : " at ", found->axes[i], "=",
                       border_index(found->origin[i], request.whole.shape[i], request.border));
  }
  fail("the input has NaN or infinity", position,
       ", which would spread; put the step 'repair' before this one");
}

}  // namespace sigloom::framework
