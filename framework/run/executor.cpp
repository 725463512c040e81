#include "run/executor.hpp"

#include <algorithm>

#include "run/flow.hpp"

namespace sigloom::framework {
namespace {

/// This process's share of a writer's slices.
Span share_of(const Step& step) {
  const Part& part = step.context().settings().part;
  const Index blocks = divide_up(step.slices, step.granule);
  const auto edge = [&](Index index) {
    return std::min(step.slices, blocks * index / part.count * step.granule);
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
    if (step.output) {
      goals.steps[index] = share_of(step);
    } else if ((ends || !step.call->tally_rules.empty()) && !finished.contains(index) &&
               step.context().settings().part.index == 0) {
      goals.steps[index] = step.everything();
    }
  }
  return goals;
}

class TiledExecutor final : public Executor {
 public:
  explicit TiledExecutor(const Steps& steps) : steps_(steps) {}

  /// A small stream is computed whole and kept for the run. Of a large one only the slices asked
  /// for are computed, and the run does them again.
  Pieces sample(Stream stream, Span span) override {
    adopt_arrays();
    if (kept_.contains(stream)) return {kept_.at(stream)};
    for (const auto& [source, piece] : recent_) {
      if (source == stream && piece->span().overlap(span) == span) return {piece};
    }
    const Step& step = steps_[stream.step];
    Goals goals;
    Index bytes = 0;
    for (size_t port = 0; port < step.outputs.size(); ++port) {
      if (step.checked.wanted[port] == 0) continue;
      bytes += Storage(step.outputs[port], true).bytes({0, step.outputs[port].slice_count()});
      if (!kept_.contains({stream.step, port})) goals.wanted.insert({stream.step, port});
    }
    const Index small = std::min<Index>(step.context().settings().memory / 8, Index{64} << 20);
    const bool whole = !step.flows[stream.port] || (step.slices != open_length &&
                                                    (bytes <= small || span == step.everything()));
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
    adopt_arrays();
    recent_.clear();
    recent_bytes_ = 0;
    for (const Step& step : steps_) {
      if (step.input) step.input->last_pass();
    }
    execute(last_goals(steps_, finished_));
  }

 private:
  void adopt_arrays() {
    for (size_t index = 0; index < steps_.size(); ++index) {
      const Step& step = steps_[index];
      if (step.input && step.input->held) kept_[{index, 0}] = step.input->held;
    }
  }

  void execute(Goals goals) {
    for (const auto& [stream, piece] : kept_) goals.kept.insert(stream);
    std::vector<Stage> stages = arrange(steps_, goals);
    if (goals.last) release_unread(stages, 0);
    Index held = recent_bytes_;
    for (const auto& [stream, bytes] : sizes_) held += bytes;
    const MemoryPlan memory = fit(steps_, stages, held);
    for (size_t index = 0; index < stages.size(); ++index) {
      steps_[0].context().buffers().trim();
      run_one(stages[index], memory, goals.last ? Progress{index, stages.size()} : Progress{0, 0});
      if (goals.last) release_unread(stages, index + 1);
    }
  }

  void run_one(const Stage& stage, const MemoryPlan& memory, Progress progress) {
    const std::map<Stream, std::shared_ptr<WritablePiece>> kept = places_for(stage, memory);
    const auto& show = steps_[0].context().settings().progress;
    const auto report = [&](double fraction, const Step& step, Index slices) {
      if (!show || progress.stage_count == 0) return;
      const Dataset& data = step.outputs.empty() ? *step.inputs[0] : step.outputs[0];
      progress.axis = data.sliceable() && step.streams ? data.planes[0].box.axes[0] : '\0';
      progress.slices = slices;
      progress.fraction = fraction;
      show(progress);
    };
    std::vector<Tallies> tallies = run_stage(steps_, stage, {kept_, kept, report});
    for (size_t m = 0; m < stage.members.size(); ++m) {
      const Member& member = stage.members[m];
      const Step& step = steps_[member.step];
      const bool complete =
          member.goal && member.goal->begin == 0 && member.goal->end >= step.everything().end;
      const bool totals = !step.call->tally_rules.empty() || !step.summary.empty();
      if (!complete && !step.output && (totals || progress.stage_count == 0)) continue;
      std::vector<std::shared_ptr<WritablePiece>> outputs;
      outputs.reserve(member.routes.size());
      for (size_t port = 0; port < member.routes.size(); ++port) {
        outputs.push_back(kept.contains({member.step, port}) ? kept.at({member.step, port})
                                                             : nullptr);
      }
      finish_step(step, std::move(tallies[m]), outputs);
      finished_.insert(member.step);
    }
    kept_.insert(kept.begin(), kept.end());
  }

  std::map<Stream, std::shared_ptr<WritablePiece>> places_for(const Stage& stage,
                                                              const MemoryPlan& memory) {
    std::map<Stream, std::shared_ptr<WritablePiece>> kept;
    for (const Member& member : stage.members) {
      const Step& step = steps_[member.step];
      for (size_t port = 0; port < member.routes.size(); ++port) {
        if (member.routes[port] != Route::kept) continue;
        const Stream stream{member.step, port};
        const auto& storage = member.storages[port];
        const Span span = kept_span(step, member, port);
        const bool on_disk = memory.on_disk.contains(stream);
        if (on_disk) {
          kept[stream] = std::make_shared<FilePiece>(storage, span);
        } else {
          kept[stream] = std::make_shared<MemoryPiece>(storage, span);
        }
        kept[stream]->allocate(step.context());
        sizes_[stream] = on_disk ? 0 : storage->bytes(span);
      }
    }
    return kept;
  }

  void release_unread(const std::vector<Stage>& stages, size_t first) {
    std::erase_if(kept_, [&](const auto& entry) {
      return !is_read_from(steps_, stages, first, entry.first);
    });
    std::erase_if(sizes_, [&](const auto& entry) { return !kept_.contains(entry.first); });
  }

  const Steps& steps_;
  std::map<Stream, std::shared_ptr<const Piece>> kept_;
  std::map<Stream, Index> sizes_;
  std::vector<std::pair<Stream, std::shared_ptr<const Piece>>> recent_;
  Index recent_bytes_ = 0;
  std::set<size_t> finished_;
};

}  // namespace

std::unique_ptr<Executor> tiled_executor(const Steps& steps) {
  return std::make_unique<TiledExecutor>(steps);
}

MemoryPlan estimate_memory(const Steps& steps) {
  std::vector<Stage> stages = arrange(steps, last_goals(steps, {}));
  return fit(steps, stages, 0);
}

}  // namespace sigloom::framework
