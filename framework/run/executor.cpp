#include "run/executor.hpp"

#include <algorithm>

#include "run/flow.hpp"

namespace sigloom::framework {
namespace {

/// A stream that is sampled is computed whole if it takes at most so much, and this share of the
/// budget.
constexpr Index small_stream = 64 * mebibyte;
constexpr Index sample_share = 8;

/// This process's share of a writer's slices.
Span share_of(const Step& step) {
  const Part& part = step.context().settings().part;
  const Outline& outline = step.outline;
  const Index blocks = divide_up(outline.slices, outline.granule);
  const auto edge = [&](Index index) {
    return std::min(outline.slices, blocks * index / part.count * outline.granule);
  };
  return part.count == 1 ? step.everything() : Span{edge(part.index), edge(part.index + 1)};
}

/// Writers, steps that report totals, and steps that nothing follows.
Goals last_goals(const Steps& steps, const std::set<size_t>& finished) {
  Goals goals;
  goals.last = true;
  std::set<size_t> followed;
  for (const Step& step : steps) {
    for (const std::optional<Stream>& input : step.checked.inputs) {
      if (input) followed.insert(input->step);
    }
  }
  for (size_t index = 0; index < steps.size(); ++index) {
    const Step& step = steps[index];
    const bool ends = !followed.contains(index);
    if (step.outline.writes()) {
      goals.steps[index] = share_of(step);
    } else if ((ends || !step.call->tally_rules.empty()) && !finished.contains(index) &&
               step.context().settings().part.index == 0) {
      goals.steps[index] = step.everything();
    }
  }
  return goals;
}

/// The arrays of the calling program, which need no reading.
KeptStreams arrays_of(const Steps& steps) {
  KeptStreams arrays;
  for (size_t index = 0; index < steps.size(); ++index) {
    const auto* const reads = steps[index].as<Reads>();
    if (reads != nullptr && reads->input->held) arrays[{index, 0}] = reads->input->held;
  }
  return arrays;
}

/// `held` is the memory that the streams `at_hand` take.
Schedule schedule_for(const Steps& steps, Goals goals, const KeptStreams& at_hand, Index held) {
  const Context& context = steps[0].context();
  const Settings& settings = context.settings();
  for (const auto& [stream, piece] : at_hand) goals.at_hand.insert(stream);
  goals.pipe_length = context.pipe_length();
  try {
    Schedule schedule = make_schedule(steps.outlines, goals,
                                      {settings.memory, settings.threads, settings.tile, held});
    for (const Pass& pass : schedule.passes) {
      for (const Member& member : pass.members)
        steps[member.step].call->planned_memory = member.memory;
    }
    return schedule;
  } catch (const OverBudget& over) {
    const CheckedStep& culprit = steps[over.step].checked;
    throw Failure(
        Status::failed,
        concat("the least work that can be done at once takes ", describe_bytes(over.needed),
               ", but the memory budget is ", describe_bytes(settings.memory), "; raise --memory"),
        culprit.locate(), culprit.label());
  }
}

class TiledExecutor final : public Executor {
 public:
  explicit TiledExecutor(const Steps& steps) : steps_(steps) {}

  /// A small stream is computed whole and kept for the run. Of a large one only the slices asked
  /// for are computed, and the run does them again.
  Pieces sample(Stream stream, Span span) override {
    kept_.merge(arrays_of(steps_));
    if (kept_.contains(stream)) return {kept_.at(stream)};
    for (const auto& [source, piece] : recent_) {
      if (source == stream && piece->span().overlap(span) == span) return {piece};
    }
    const Step& step = steps_[stream.step];
    Goals goals;
    Index bytes = 0;
    for (size_t port = 0; port < step.outputs.size(); ++port) {
      if (step.checked.wanted[port] == 0) continue;
      const Storage& storage = step.outline.outputs[port].storage;
      bytes += storage.bytes({0, storage.slices()});
      if (!kept_.contains({stream.step, port})) goals.wanted.insert({stream.step, port});
    }
    const Index small = std::min(step.context().settings().memory / sample_share, small_stream);
    const bool whole =
        !step.outline.outputs[stream.port].flows ||
        (step.outline.slices != open_length && (bytes <= small || span == step.everything()));
    if (!whole) goals.wanted = {stream};
    goals.steps[stream.step] = whole ? step.everything() : span;
    execute(goals);
    if (whole) return {kept_.at(stream)};
    std::shared_ptr<const Piece> piece = kept_.extract(stream).mapped();
    const Index size = sizes_.extract(stream).mapped();
    recent_bytes_ += size;
    if (recent_bytes_ > small) {
      recent_.clear();
      recent_bytes_ = size;
    }
    return {recent_.emplace_back(stream, std::move(piece)).second};
  }

  void run() override {
    kept_.merge(arrays_of(steps_));
    recent_.clear();
    recent_bytes_ = 0;
    for (const Step& step : steps_) {
      if (const auto* reads = step.as<Reads>()) reads->input->last_pass();
    }
    const Goals goals = last_goals(steps_, finished_);
    Goals with_kept = goals;
    for (const auto& [stream, piece] : kept_) with_kept.at_hand.insert(stream);
    release_unread(arrange(steps_.outlines, with_kept, {}));
    execute(goals);
  }

 private:
  void execute(const Goals& goals) {
    Context& context = steps_[0].context();
    Index held = recent_bytes_;
    for (const auto& [stream, bytes] : sizes_) held += bytes;
    for (const Step& step : steps_) {
      if (const auto* reads = step.as<Reads>()) held += reads->input->buffered();
    }
    Index room = context.settings().memory;
    for (const Outline& outline : steps_.outlines) room -= outline.reserved.bytes;
    const std::vector<Pass> passes = schedule_for(steps_, goals, kept_, held).passes;
    for (size_t index = 0; index < passes.size(); ++index) {
      context.buffers().trim();
      context.buffers().limit(room, passes[index].slab_limit);
      run_one(passes[index], goals.last ? Progress{index, passes.size()} : Progress{0, 0});
      if (goals.last) release_unread(std::span(passes).subspan(index + 1));
    }
  }

  void run_one(const Pass& pass, Progress progress) {
    const std::map<Stream, std::shared_ptr<WritablePiece>> kept = places_for(pass);
    const auto& show = steps_[0].context().settings().progress;
    const auto report = [&](double fraction, const Step& step, Index slices) {
      if (!show || progress.pass_count == 0) return;
      const Dataset& data = step.outputs.empty() ? *step.inputs[0] : step.outputs[0];
      progress.axis = data.sliceable() && step.outline.streams ? data.planes[0].box.axes[0] : '\0';
      progress.slices = slices;
      progress.fraction = fraction;
      show(progress);
    };
    std::vector<Tallies> tallies = run_pass(steps_, pass, {kept_, kept, report});
    for (size_t m = 0; m < pass.members.size(); ++m) {
      const Member& member = pass.members[m];
      const Step& step = steps_[member.step];
      const bool complete =
          member.goal && member.goal->begin == 0 && member.goal->end >= step.everything().end;
      const bool totals = !step.call->tally_rules.empty() || !step.outline.summary.empty();
      if (!complete && !step.outline.writes() && (totals || progress.pass_count == 0)) continue;
      std::vector<std::shared_ptr<WritablePiece>> outputs;
      outputs.reserve(member.outputs.size());
      for (size_t port = 0; port < member.outputs.size(); ++port) {
        outputs.push_back(kept.contains({member.step, port}) ? kept.at({member.step, port})
                                                             : nullptr);
      }
      finish_step(step, std::move(tallies[m]), outputs);
      finished_.insert(member.step);
    }
    kept_.insert(kept.begin(), kept.end());
  }

  std::map<Stream, std::shared_ptr<WritablePiece>> places_for(const Pass& pass) {
    std::map<Stream, std::shared_ptr<WritablePiece>> kept;
    for (const Member& member : pass.members) {
      for (size_t port = 0; port < member.outputs.size(); ++port) {
        const Member::Out& output = member.outputs[port];
        if (output.route != Route::kept) continue;
        const Stream stream{member.step, port};
        kept[stream] = output.on_disk ? piece_for<FilePiece>(steps_, output, output.kept)
                                      : piece_for<MemoryPiece>(steps_, output, output.kept);
        steps_[member.step].context().allocate(*kept[stream]);
        sizes_[stream] = output.on_disk ? 0 : output.storage->bytes(output.kept);
      }
    }
    return kept;
  }

  void release_unread(std::span<const Pass> passes) {
    std::erase_if(kept_, [&](const auto& entry) {
      return !is_read_by(steps_.outlines, passes, entry.first);
    });
    std::erase_if(sizes_, [&](const auto& entry) { return !kept_.contains(entry.first); });
  }

  const Steps& steps_;
  KeptStreams kept_;
  std::map<Stream, Index> sizes_;
  std::vector<std::pair<Stream, std::shared_ptr<const Piece>>> recent_;
  Index recent_bytes_ = 0;
  std::set<size_t> finished_;
};

}  // namespace

std::unique_ptr<Executor> tiled_executor(const Steps& steps) {
  return std::make_unique<TiledExecutor>(steps);
}

Schedule schedule_of(const Steps& steps) {
  return schedule_for(steps, last_goals(steps, {}), arrays_of(steps), 0);
}

}  // namespace sigloom::framework
