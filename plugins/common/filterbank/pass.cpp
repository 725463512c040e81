#include "common/filterbank/pass.hpp"

#include <sigloom/array.hpp>

#include "common/filterbank/kernels.hpp"

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace sigloom::filterbank {
namespace {

/// Fewer lines than this are run one by one.
constexpr Index fewest_bundled = 4;

/// A recursion decays through subnormal numbers wherever the data is zero, and they are slow.
class FlushedSubnormals {
#ifdef __SSE__
 public:
  FlushedSubnormals() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  FlushedSubnormals(const FlushedSubnormals&) = delete;
  FlushedSubnormals& operator=(const FlushedSubnormals&) = delete;
  ~FlushedSubnormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

template <class T>
Lines<T> lines_at(const View<T>& view, char axis, char across, const Box& outer, Index slice) {
  T* data = view.data;
  for (int i = outer.rank - 1; i >= 0; --i) {
    data += slice % outer.shape[i] * view.step(outer.axes[i]);
    slice /= outer.shape[i];
  }
  return {data, view.step(axis), view.step(across), view.size(across)};
}

}  // namespace

Loop serial_loop() {
  return [](Index count, const std::function<void(Index)>& body) {
    for (Index i = 0; i < count; ++i) body(i);
  };
}

Loop parallel_loop(const Host& host) {
  return [host](Index count, const std::function<void(Index)>& body) {
    host.poll();
    if (count == 1) return body(0);
    host.parallel_for(count, body);
  };
}

template <class Real>
void run_pass(const Program& program, char axis, const View<const Real>& from, const View<Real>& to,
              const Loop& loop) {
  Box outer = Box(to.box).erase(axis);
  const char across = outer.rank > 0 ? outer.axes[outer.rank - 1] : '_';
  outer.erase(across);
  const Index lines = to.size(across);
  const Index lanes = lines < fewest_bundled ? 1 : bundle_lanes<Real>;
  const Index per_slice = divide_up(lines, lanes);
  const Index bundles = per_slice * outer.count();
  const Index jobs = std::clamp<Index>(to.box.count() >> 16, 1, std::min<Index>(bundles, 64));
  loop(jobs, [&](Index job) {
    [[maybe_unused]] const FlushedSubnormals flushed;
    const Array<Real> rows(program.row_count * lanes);
    for (Index bundle = bundles * job / jobs; bundle < bundles * (job + 1) / jobs; ++bundle) {
      Lines<const Real> source = lines_at(from, axis, across, outer, bundle / per_slice);
      Lines<Real> target = lines_at(to, axis, across, outer, bundle / per_slice);
      const Index first = bundle % per_slice * lanes;
      source.data += first * source.across;
      target.data += first * target.across;
      source.count = target.count = std::min(lanes, lines - first);
      run_bundle(program, source, target, rows.data);
    }
  });
}

template void run_pass(const Program&, char, const View<const float>&, const View<float>&,
                       const Loop&);
template void run_pass(const Program&, char, const View<const double>&, const View<double>&,
                       const Loop&);

Index pass_memory(const Box& box, std::string_view axes, int threads) {
  Index most = 0;
  for (const char axis : axes) {
    const std::string across = inner_axes(Box(box).erase(axis), 1);
    const Index lines = box.size(across.empty() ? 'c' : across[0]);
    const Index row_bytes = lines < fewest_bundled ? 8 : 128;
    const Index busy = std::min<Index>(threads, divide_up(box.count() / box.size(axis), 16));
    most = std::max(most, box.size(axis) * (4 * row_bytes * busy + 96));
  }
  return most;
}

}  // namespace sigloom::filterbank
