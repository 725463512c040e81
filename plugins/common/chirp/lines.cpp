#include "common/chirp/lines.hpp"

#include <cstdint>
#include <sigloom/array.hpp>

namespace sigloom::chirp::detail {
namespace {

constexpr Index bundle_bytes = 128;  // neighbouring lines that move together: two cache lines
constexpr Index prefetch_distance = 12;
constexpr Index samples_per_task = 16384;  // less is not worth another thread

/// Neighbouring lines in memory. The steps count bytes.
struct Bundle {
  char* data;
  Index along;
  Index across;
};

template <size_t SampleBytes>
void copy_samples(Bundle from, Bundle to, Index length, Index lines, bool gathering) {
  const Bundle far = gathering ? from : to;
  for (Index i = 0; i < length; ++i) {
    if (i + prefetch_distance < length) {
      const char* const ahead = far.data + (i + prefetch_distance) * far.along;
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + lines / 2 * far.across);
      __builtin_prefetch(ahead + (lines - 1) * far.across);
    }
    const char* const source = from.data + i * from.along;
    char* const target = to.data + i * to.along;
#pragma GCC unroll 8
    for (Index line = 0; line < lines; ++line) {
      std::memcpy(target + line * to.across, source + line * from.across, SampleBytes);
    }
  }
}

/// One of the two views, as lines.
struct Side {
  View<char> view;
  Index length;
  Index sample_bytes;
  Index along;

  Side(const AnyView& samples, char axis)
      : view(samples.as_chars()),
        length(view.size(axis)),
        sample_bytes(size_of(samples.sample_type())),
        along(view.step(axis)) {}

  Index step(char axis) const { return view.size(axis) == 1 ? 0 : view.step(axis); }
  bool contiguous() const { return along == sample_bytes || length == 1; }
  bool usable(const Bundle& first, Index lines) const {
    return contiguous() && reinterpret_cast<std::uintptr_t>(first.data) % 64 == 0 &&
           (lines == 1 || first.across % 64 == 0);
  }

  void copy(const Bundle& from, const Bundle& to, Index lines, bool gathering) const {
    if (contiguous()) {
      for (Index line = 0; line < lines; ++line) {
        std::memcpy(to.data + line * to.across, from.data + line * from.across,
                    length * sample_bytes);
      }
      return;
    }
    switch (sample_bytes) {
      case 4: return copy_samples<4>(from, to, length, lines, gathering);
      case 8: return copy_samples<8>(from, to, length, lines, gathering);
      case 16: return copy_samples<16>(from, to, length, lines, gathering);
      default: fail("lines of ", sample_bytes, "-byte samples cannot be transformed");
    }
  }
};

class LineMap {
 public:
  LineMap(const AnyView& input, const AnyView& output, char axis, Index group)
      : input_(input, axis),
        output_(output, axis),
        outer_(output.region().erase(axis)),
        group_(group),
        width_(group) {
    // Lines are bundled along the axis on which they lie closest.
    const Side& strided = output_.contiguous() ? input_ : output_;
    for (const char other : outer_.names()) {
      if (outer_.size(other) == 1) continue;
      if (across_ == 0 || std::abs(strided.step(other)) < std::abs(strided.step(across_))) {
        across_ = other;
      }
    }
    if (!strided.contiguous()) {
      const Index widest = std::max(input_.sample_bytes, output_.sample_bytes);
      width_ = std::clamp<Index>(outer_.size(across_), 1, bundle_bytes / widest);
    }
    // An odd number of cache lines keeps the slots out of each other's cache sets.
    const Index longest =
        std::max(input_.length * input_.sample_bytes, output_.length * output_.sample_bytes);
    slot_bytes_ = (divide_up(longest, 64) | 1) * 64;
  }

  Index bundles() const { return outer_.count() / outer_.size(across_) * bundles_across(); }
  Index buffer_bytes() const { return (width_ + group_) * slot_bytes_; }

  /// Line i is gathered into slot i + group and transformed into slot i, which is free by then.
  void run(Index bundle, char* buffer, void* scratch, const LineKernel& kernel) const {
    Box position = locate(bundle);
    const Index first = position.begin(across_);
    const Index lines = std::min(width_, outer_.end(across_) - first);
    const Bundle source = bundle_at(input_, position);
    const Bundle target = bundle_at(output_, position);
    const bool writes_directly = output_.usable(target, lines);
    const bool reads_directly =
        input_.usable(source, lines) && !(writes_directly && source.data == target.data);
    Bundle from = source;
    if (!reads_directly) {
      from = {buffer + group_ * slot_bytes_, input_.sample_bytes, slot_bytes_};
      input_.copy(source, from, lines, true);
    }
    const Bundle to = writes_directly ? target : Bundle{buffer, output_.sample_bytes, slot_bytes_};
    for (Index line = 0; line < lines; line += group_) {
      position.set(across_, first + line, 1);
      const auto at = [&](Index i) {
        return AnyLine{from.data + i * from.across, to.data + i * to.across, scratch, position};
      };
      const Index last = line + group_ - 1;
      const AnyLine spare{at(line).input, buffer + last * slot_bytes_, scratch, position};
      kernel(at(line), last < lines ? at(last) : spare);
    }
    if (!writes_directly) output_.copy(to, target, lines, false);
  }

 private:
  Index bundles_across() const { return divide_up(outer_.size(across_), width_); }

  Box locate(Index bundle) const {
    Box position = outer_;
    position.set(across_, outer_.begin(across_) + bundle % bundles_across() * width_, 1);
    Index rest = bundle / bundles_across();
    for (int i = outer_.rank - 1; i >= 0; --i) {
      if (outer_.axes[i] == across_) continue;
      position.set(outer_.axes[i], outer_.origin[i] + rest % outer_.shape[i], 1);
      rest /= outer_.shape[i];
    }
    return position;
  }

  Bundle bundle_at(const Side& side, const Box& position) const {
    char* data = side.view.data;
    for (const char axis : outer_.names()) {
      data += (position.begin(axis) - outer_.begin(axis)) * side.step(axis);
    }
    return {data, side.along, side.step(across_)};
  }

  Side input_;
  Side output_;
  Box outer_;
  Index group_;
  Index width_;
  char across_ = 0;
  Index slot_bytes_ = 0;
};

}  // namespace

void map_lines(const Host& host, const AnyView& input, const AnyView& output, char axis,
               Index scratch_bytes, Index group, const LineKernel& kernel) {
  if (output.region().count() == 0) return;
  const LineMap map(input, output, axis, group);
  const Index samples = std::max(input.region().count(), output.region().count());
  const Index tasks = std::min(
      {map.bundles(), divide_up(samples, samples_per_task), Index{4} * host.concurrency()});
  const auto run_bundles = [&](Index first, Index last) {
    const Array<char> buffer(map.buffer_bytes() + scratch_bytes);
    for (Index bundle = first; bundle < last; ++bundle) {
      map.run(bundle, buffer.data, buffer.data + map.buffer_bytes(), kernel);
    }
  };
  if (tasks == 1) return run_bundles(0, map.bundles());
  host.parallel_blocks(map.bundles(), divide_up(map.bundles(), tasks), run_bundles);
}

}  // namespace sigloom::chirp::detail
