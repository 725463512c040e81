#include "plan/load.hpp"

#include <algorithm>
#include <numeric>

#include "plan/ticks.hpp"

namespace sigloom::framework {
namespace {

constexpr Index most_followed = 1 << 14;  // ticks; a longer pass is followed in stretches
constexpr Index stretch_ticks = 4 * most_ticks_at_once;
constexpr Index mapped_stretches = 32;
/// A lag is at most this share of its stream.
constexpr Index lag_share = 8;

/// What a member holds of its own for one slab: a copy in the file's form, or a pipe's read-ahead.
Index copied_bytes(const Outline& step, const Member& member, const Pass& pass, Span span) {
  if (span.empty()) return 0;
  if (step.reads()) {
    const bool copies = step.reads_pipe() || member.outputs[0].on_disk;
    return copies ? member.outputs[0].storage->bytes(span) : 0;
  }
  if (!step.writes()) return 0;
  const std::optional<size_t>& feeder = member.feeders[0];
  const bool in_place = feeder && step.granule == 1 &&
                        pass.members[*feeder].outputs[step.inputs[0].source->port].writer;
  return in_place ? 0 : std::get<Writing>(step.work).file.bytes(span);
}

/// Bytes are counted in doubles, which are exact for any real memory and cannot overflow.
class LoadMeter {
 public:
  LoadMeter(const Outlines& steps, const Pass& pass, const Ticks& ticks)
      : steps_(steps), pass_(pass), copies_(pass.members.size()) {
    double reach = 0;  // of all members together, in slices of the fastest stream
    for (size_t m = 0; m < pass.members.size(); ++m) {
      const Member& member = pass.members[m];
      double widest = 0;
      for (size_t port = 0; port < member.feeders.size(); ++port) {
        const Outline::In& input = steps[member.step].inputs[port];
        if (!member.feeders[port] || ticks.range(*member.feeders[port]).empty()) continue;
        const size_t feeder = *member.feeders[port];
        widest = std::max(widest, static_cast<double>(input.reach - 1) / ticks.pace(feeder));
        mapped_ = mapped_ || input.mapped;
        const Member::Out& output = pass.members[feeder].outputs[input.source->port];
        if (output.route != Route::slabs) continue;
        Queue& queue = queues_[*input.source];
        queue.maker = feeder;
        queue.storage = output.storage.get();
        queue.length = ticks.range(feeder).size();
        queue.users.emplace_back(m, port);
        queue.shared = queue.users.size() > 1 || input.mapped;
        queue.own_slices = std::max(queue.own_slices, 2 * (pass.thickness + input.reach));
      }
      reach += widest + static_cast<double>(steps[member.step].halo);
    }
    for (auto& [stream, queue] : queues_) {
      queue.usual_slices =
          2 * pass.thickness + 1 + static_cast<Index>(reach * ticks.pace(queue.maker));
    }
    settling_ = static_cast<Index>(
        std::min(reach / static_cast<double>(pass.thickness), double{most_followed}));
  }

  bool mapped() const { return mapped_; }
  /// The ticks that it takes for all halos to fill.
  Index settling() const { return settling_; }

  /// The turns after a leap stand for many ticks, so only what they leave behind is counted.
  void add(const Turns& turns, bool leapt) {
    double held = 0;
    double freed = 0;
    for (auto& [stream, queue] : queues_) {
      Span span = turns[queue.maker].span;
      if (leapt) span = span.overlap(queue.wanted_later(turns));
      if (!span.empty()) queue.slabs.emplace_back(span, queue.storage->bytes(span));
      const Index before = queue.slices();
      for (const Queue::Slab& slab : queue.slabs) held += static_cast<double>(slab.second);
      std::erase_if(queue.slabs, [&, &waiting = queue](const Queue::Slab& slab) {
        const bool done = !waiting.is_wanted_later(turns, slab.first);
        freed += done ? static_cast<double>(slab.second) : 0;
        return done;
      });
      queue.most_slices = std::max(queue.most_slices, before);
      // A thick slab gets thinner with the pass's thickness, until that is 1.
      queue.excess = (pass_.thickness > 1 ? queue.slices() : before) - queue.usual_slices;
    }
    if (leapt) return freed_.fill(0);
    for (size_t at_once = 1; at_once <= most_ticks_at_once; ++at_once) {
      peaks_[at_once] = std::max(peaks_[at_once], held);
      held += freed_[at_once - 1];
    }
    std::shift_right(freed_.begin(), freed_.end(), 1);
    freed_[0] = freed;
    for (size_t m = 0; m < turns.size(); ++m) {
      const Member& member = pass_.members[m];
      const Index bytes = copied_bytes(steps_[member.step], member, pass_, turns[m].span);
      copies_[m] = std::max(copies_[m], static_cast<double>(bytes));
    }
  }

  std::optional<Stream> drifting(Tolerance tolerance) const {
    std::optional<Stream> worst;
    Index most = 0;
    Index total = 0;
    bool lags = true;
    for (const auto& [stream, queue] : queues_) {
      const Index bytes = queue.excess > 0 ? queue.storage->bytes({0, queue.excess}) : 0;
      if (bytes > most) worst = stream;
      most = std::max(most, bytes);
      lags = lags && (queue.excess <= queue.length / lag_share || bytes <= tolerance.drift / 2);
      total = std::min(total + bytes, most_bytes);
    }
    return total > (lags ? tolerance.lag : tolerance.drift) ? worst : std::nullopt;
  }

  Load load() const {
    const double copies = std::accumulate(copies_.begin(), copies_.end(), 0.0);
    Load result;
    std::ranges::transform(peaks_, result.bytes.begin(), [copies](double peak) {
      return static_cast<Index>(std::min(peak + copies, static_cast<double>(most_bytes)));
    });
    Index most = 0;
    for (const auto& [stream, queue] : queues_) {
      if (!queue.shared || queue.most_slices <= queue.own_slices) continue;
      const Index bytes = queue.storage->bytes({queue.own_slices, queue.most_slices});
      if (bytes > most) result.fullest = stream;
      most = std::max(most, bytes);
    }
    return result;
  }

 private:
  /// The slabs of one stream that some tick still needs.
  struct Queue {
    using Slab = std::pair<Span, Index>;  // with its bytes

    size_t maker = 0;
    const Storage* storage = nullptr;
    std::vector<std::pair<size_t, size_t>> users;  // members, and their ports
    std::vector<Slab> slabs;
    bool shared = false;  // by several users, or by the parts of a mapping
    Index length = 0;
    Index own_slices = 0;  // what any one user may need at once
    Index most_slices = 0;
    Index usual_slices = 0;
    Index excess = 0;  // slices beyond those

    Index slices() const {
      Index count = 0;
      for (const Slab& slab : slabs) count += slab.first.size();
      return count;
    }
    Span wanted_later(const Turns& turns) const {
      Span all;
      for (const auto& [member, port] : users) all = all.hull(turns[member].later[port]);
      return all;
    }
    bool is_wanted_later(const Turns& turns, Span span) const {
      return std::ranges::any_of(users, [&](const std::pair<size_t, size_t>& user) {
        return !span.overlap(turns[user.first].later[user.second]).empty();
      });
    }
  };

  const Outlines& steps_;
  const Pass& pass_;
  std::map<Stream, Queue> queues_;
  bool mapped_ = false;
  Index settling_ = 0;
  std::array<double, most_ticks_at_once> freed_{};  // by each of the last ticks, latest first
  std::array<double, most_ticks_at_once + 1> peaks_{};
  std::vector<double> copies_;  // the most of each member
};

}  // namespace

Load measure_load(const Outlines& steps, const Pass& pass, Index pipe_length, Tolerance tolerance) {
  Ticks ticks(steps, pass, pipe_length);
  LoadMeter meter(steps, pass, ticks);
  const Index start = meter.settling();
  const Index count = ticks.count() - start;
  const Index stretches = meter.mapped() ? mapped_stretches : 2;
  const bool leaps = count > (meter.mapped() ? most_followed : stretches * stretch_ticks);
  for (Index followed = -start;; ++followed) {
    const Index stretch = followed / stretch_ticks;
    const bool leapt = leaps && stretch > 0 && stretch < stretches && followed % stretch_ticks == 0;
    if (leapt) ticks.leap_to(start + (count - stretch_ticks) / (stretches - 1) * stretch);
    const Turns turns = ticks.peek();
    if (turns.empty()) return meter.load();
    ticks.take(turns);
    meter.add(turns, leapt);
    if (const std::optional<Stream> stream = meter.drifting(tolerance)) return {{}, stream, {}};
  }
}

}  // namespace sigloom::framework
