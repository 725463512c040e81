#include "sliding/clip/stream.hpp"

#include <cmath>

namespace sigloom::sliding {

template <class Sample>
ClipStream<Sample>::ClipStream(ClipRecipe recipe, Index first, Listener listener, const Host& host)
    : recipe_(std::move(recipe)),
      listener_(std::move(listener)),
      host_(host),
      progress_(recipe_.quality.passes.size()),
      spares_(recipe_.components.size()) {
  for (size_t pass = progress_.size(); pass-- > 0;) {
    const ClipPass& own = recipe_.quality.passes[pass];
    progress_[pass] = {recipe_.quality.first_center(own, first), first};
    first = std::max<Index>(progress_[pass].next_center - own.depth / 2, 0);
  }
  pushed_ = first;
}

template <class Sample>
void ClipStream<Sample>::push(Index end, const Source& source) {
  const Index first = pushed_;
  for (; pushed_ < end; ++pushed_)
    noisy_.add(pushed_, [this] { return blank_frame<Sample>(recipe_); });
  const Index count = pushed_ - first;
  host_.parallel_for(count * std::ssize(recipe_.components), [&](Index i) {
    const Picture<Sample>& picture = noisy_[first + i % count][i / count];
    source(first + i % count, i / count, picture.view());
    picture.mirror_into_margin();
  });
}

template <class Sample>
void ClipStream<Sample>::pull(Index end, const Sink& sink) {
  const size_t last = progress_.size() - 1;
  complete(last, end, sink);
  const Index needed = progress_[last].next_center - recipe_.quality.passes[last].depth / 2;
  noisy_.drop_before(
      std::min({needed, end, progress_[0].next_center - recipe_.quality.passes[0].depth / 2}));
  pilots_.drop_before(needed);
}

template <class Sample>
void ClipStream<Sample>::complete(size_t pass, Index end, const Sink& sink) {
  Progress& progress = progress_[pass];
  const Index half = recipe_.quality.passes[pass].written / 2;
  while (progress.finished < end) {
    if (progress.next_center - half <= progress.finished) {
      run_window(pass, progress.next_center);
      progress.next_center += recipe_.quality.period;
      continue;
    }
    const FrameSpan ready{progress.finished, std::min(end, progress.next_center - half)};
    finish(pass, ready, sink);
    progress.finished = ready.end;
  }
}

template <class Sample>
void ClipStream<Sample>::make_pilots(Index end) {
  const Index first = progress_[0].finished;
  for (Index frame = first; frame < end; ++frame)
    pilots_.add(frame, [this] { return blank_frame<Sample>(recipe_); });
  complete(0, end,
           [this](Index frame, size_t component, Index y, const Real* clean, const Sample*) {
             const Picture<Sample>& pilot = pilots_[frame][component];
             store_row(clean, pilot.width, pilot.row(y));
             if (y + 1 == pilot.height) pilot.mirror_into_margin();
           });
}

template <class Sample>
void ClipStream<Sample>::run_window(size_t pass, Index center) {
  const ClipPass& own = recipe_.quality.passes[pass];
  const FrameSpan window =
      FrameSpan{center - own.depth / 2, center + own.depth / 2}.overlap({0, pushed_});
  if (pass > 0) make_pilots(window.end);
  const FrameSpan written = FrameSpan{center - own.written / 2, center + own.written / 2}.overlap(
      {progress_[pass].finished, pushed_});
  std::map<Index, Sums*> sums;
  for (Index frame = written.begin; frame < written.end; ++frame) {
    const Index key = 2 * frame + static_cast<Index>(pass);
    if (!sums_.has(key))
      sums_.add(key, [this] { return Sums(recipe_.components.begin(), recipe_.components.end()); });
    sums[frame] = &sums_[key];
  }
  const Index turn = center / recipe_.quality.period + static_cast<Index>(pass) + 2;
  for (const Shot& shot : shots_at(pass, center, window))
    run_sweep<Sample>(
        {recipe_, own, shot, noisy_, pass > 0 ? &pilots_ : nullptr, sums, center, turn}, host_);
  if (pass + 1 < progress_.size()) return;
  for (auto& shots : shots_) shots.erase(shots.begin(), shots.upper_bound(center));
}

template <class Sample>
const std::vector<Shot>& ClipStream<Sample>::shots_at(size_t pass, Index center, FrameSpan window) {
  const ClipQuality& quality = recipe_.quality;
  if (pass > 0 && !quality.passes[pass].rematches) return shots_[0].at(center);
  Ring<MatchPyramid>& pyramids = pyramids_[pass];
  pyramids.drop_before(window.begin);
  std::vector<Index> fresh;
  for (Index frame = window.begin; frame < window.end; ++frame) {
    if (pyramids.has(frame)) continue;
    pyramids.add(frame, [] { return MatchPyramid(); });
    fresh.push_back(frame);
  }
  host_.parallel_for(std::ssize(fresh), [&](Index i) {
    pyramids[fresh[i]].build((pass > 0 ? pilots_ : noisy_)[fresh[i]][0], recipe_.finest_level());
  });
  const FrameSpan owned =
      window.overlap({center - quality.period / 2, center + quality.period / 2});
  std::vector<Shot>& shots = shots_[pass][center] =
      find_shots(pyramids, window, owned, center, host_);
  for (Shot& shot : shots) {
    shot.noise = measure_shot(shot, noisy_, recipe_, host_);
    if (pass == 0) listener_(shot);
  }
  return shots;
}

template <class Sample>
void ClipStream<Sample>::finish(size_t pass, FrameSpan frames, const Sink& sink) {
  const auto key = [pass](Index frame) { return 2 * frame + static_cast<Index>(pass); };
  host_.parallel_for(frames.size() * std::ssize(recipe_.components), [&](Index i) {
    const Index frame = frames.begin + i % frames.size();
    const auto component = static_cast<size_t>(i / frames.size());
    const Picture<Sample>& noisy = noisy_[frame][component];
    std::unique_lock lock(spare_mutex_);
    std::vector<Picture<Real>>& spares = spares_[component];
    if (spares.empty())
      spares.push_back(std::move(BlockSums<Real>(recipe_.components[component]).sums));
    Picture<Real> spare = std::move(spares.back());
    spares.pop_back();
    lock.unlock();
    sums_[key(frame)][component].finish(noisy, spare, [&](Index y, const Real* row) {
      sink(frame, component, y, row, noisy.row(y));
    });
    lock.lock();
    spares.push_back(std::move(spare));
  });
  for (Index frame = frames.begin; frame < frames.end; ++frame) sums_.drop(key(frame));
}

template class ClipStream<std::int16_t>;
template class ClipStream<float>;
template class ClipStream<double>;

}  // namespace sigloom::sliding
