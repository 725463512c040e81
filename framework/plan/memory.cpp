#include "plan/memory.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "plan/schedule.hpp"

namespace sigloom::framework {
namespace {

constexpr Index mebibyte = Index{1} << 20;
constexpr Index tick_bytes = 4 * mebibyte;

/// What a member holds of its own for one slab: a copy in the file's form, or a pipe's read-ahead.
Index own_bytes(const Step& step, const Member& member, const Stage& stage, Span span) {
  if (span.empty()) return 0;
  if (step.input) {
    const bool copies = step.slices == open_length || member.routes[0] == Route::kept;
    return copies ? member.storages[0]->bytes(span) : 0;
  }
  if (!step.output) return 0;
  if (const std::optional<size_t>& feeder = member.feeders[0]) {
    const Storage& given = *stage.members[*feeder].storages[step.checked.inputs[0].value().port];
    if (given.clipped != nullptr && step.granule == 1) return 0;
  }
  return Storage(step.output->dataset, true).bytes(span);
}

/// The most that slabs take at once, found by following the first ticks.
Index slab_memory(const Steps& steps, const Stage& stage, size_t in_flight) {
  struct Slab {
    size_t member;
    Span span;
    Index bytes;
    size_t last_use;
  };
  Schedule schedule(steps, stage);
  std::vector<Slab> live;
  std::vector<Index> own(stage.members.size());
  Index peak = 0;
  for (size_t tick = 0; tick < 3 * in_flight + 16; ++tick) {
    const std::vector<Turn> turns = schedule.next(false);
    for (size_t m = 0; m < turns.size(); ++m) {
      const Member& member = stage.members[m];
      const Turn& turn = turns[m];
      own[m] = std::max(own[m], own_bytes(steps[member.step], member, stage, turn.span));
      for (size_t port = 0; port < member.routes.size() && !turn.span.empty(); ++port) {
        if (member.routes[port] != Route::slabs) continue;
        live.push_back({m, turn.span, member.storages[port]->bytes(turn.span), tick});
      }
      for (size_t port = 0; port < member.feeders.size(); ++port) {
        const Span used = turn.needs[port].hull(turn.later[port]);
        for (Slab& slab : live) {
          if (member.feeders[port] == slab.member && !slab.span.overlap(used).empty()) {
            slab.last_use = tick;
          }
        }
      }
    }
    if (turns.empty()) break;
    std::erase_if(live, [&](const Slab& slab) { return slab.last_use + in_flight <= tick; });
    Index total = 0;
    for (const Index bytes : own) total = std::min(total + bytes, Index{1} << 60);
    for (const Slab& slab : live) total = std::min(total + slab.bytes, Index{1} << 60);
    peak = std::max(peak, total);
  }
  return peak;
}

struct Wishes {
  Index thickness = 1;
  Index least = 1;  // below this, halos take most of the work
  Index unit = 1;
};

Wishes wishes_of(const Steps& steps, const Stage& stage) {
  const Schedule schedule(steps, stage);
  double slice_bytes = 1;
  double wished = 1;
  double least = 1;
  Wishes wishes;
  Index longest = 1;
  for (size_t m = 0; m < stage.members.size(); ++m) {
    const Step& step = steps[stage.members[m].step];
    if (!step.streams || schedule.range(m).empty()) continue;
    const double pace = schedule.pace(m);
    const auto scaled = [pace](Index slices) { return static_cast<double>(slices) / pace; };
    const Dataset* data = step.outputs.empty() ? nullptr : step.outputs.data();
    if (data == nullptr || !step.flows[0]) data = step.inputs.empty() ? nullptr : step.inputs[0];
    if (data != nullptr && data->sliceable()) {
      const Storage storage(*data, true);
      const Index bytes = (storage.bytes({0, 1024}) - storage.bytes({0, 0})) / 1024;
      slice_bytes = std::max(slice_bytes, pace * static_cast<double>(bytes));
    }
    if (pace > 0.999) wishes.unit = std::max({wishes.unit, step.preferred, step.granule});
    wished = std::max(wished, scaled(step.preferred > 0 ? step.preferred : 4 * step.halo));
    if (step.granule > 1) wished = std::max(wished, scaled(step.granule));
    least = std::max(least, scaled(2 * step.halo));
    longest = std::max(longest, static_cast<Index>(scaled(schedule.range(m).size())) + 1);
  }
  wished =
      std::clamp(std::max(wished, tick_bytes / slice_bytes), 1.0, static_cast<double>(longest));
  wishes.thickness = round_up(static_cast<Index>(wished), wishes.unit);
  wishes.least = static_cast<Index>(std::min(least, wished));
  return wishes;
}

[[noreturn]] void refuse_stage(const Steps& steps, const Stage& stage, Index needed) {
  const Step* culprit = &steps[stage.members[0].step];
  Index most = 0;
  for (const Member& member : stage.members) {
    Index bytes = steps[member.step].reserved().bytes;
    for (const Tiling& tiling : member.tilings) bytes = std::max(bytes, tiling.bytes);
    for (size_t port = 0; port < member.routes.size(); ++port) {
      if (member.routes[port] != Route::slabs && !steps[member.step].input) continue;
      bytes = std::max(bytes, member.storages[port]->bytes({0, 1}));
    }
    if (bytes > most) culprit = &steps[member.step];
    most = std::max(most, bytes);
  }
  throw Failure(Status::failed,
                concat("the least work that can be done at once takes ", describe_bytes(needed),
                       ", but the memory budget is ",
                       describe_bytes(culprit->context().settings().memory), "; raise --memory"),
                culprit->checked.locate(), culprit->checked.label());
}

/// Returns the memory of the largest tile.
Index choose_tilings(const Steps& steps, Stage& stage) {
  const Schedule schedule(steps, stage);
  Index largest = 0;
  for (size_t m = 0; m < stage.members.size(); ++m) {
    Member& member = stage.members[m];
    const Step& step = steps[member.step];
    const double slices = std::ceil(schedule.pace(m) * static_cast<double>(stage.thickness) - 1e-3);
    const Index thickness = round_up(std::max<Index>(1, static_cast<Index>(slices)), step.granule);
    member.tilings.clear();
    for (size_t task = 0; task < step.tasks().size(); ++task) {
      largest = std::max(largest,
                         member.tilings.emplace_back(choose_tiling(step, task, thickness)).bytes);
    }
  }
  return largest;
}

/// One member's share, roughly: its tiles, and its outputs in flight or kept.
Index memory_of(const Step& step, const Member& member, const Stage& stage) {
  Index bytes = 0;
  for (const Tiling& tiling : member.tilings) bytes = std::max(bytes, tiling.bytes * stage.lanes);
  const Index in_flight = stage.thickness * static_cast<Index>(stage.slabs_in_flight);
  for (size_t port = 0; port < member.routes.size(); ++port) {
    const Storage& storage = *member.storages[port];
    if (member.routes[port] == Route::kept) bytes += storage.bytes(kept_span(step, member, port));
    if (member.routes[port] == Route::slabs)
      bytes += storage.bytes({0, std::min(in_flight, step.slices)});
  }
  return bytes;
}

/// What slabs may take where memory is plenty.
Index comfortable(const Reserved& reserved) {
  return std::max(384 * mebibyte - reserved.steady, 64 * mebibyte);
}

void thin(Stage& stage, const Wishes& wishes) {
  const Index thinner = stage.thickness * 3 / 4;
  const Index unit = thinner >= wishes.unit ? wishes.unit : 1;
  stage.thickness = std::max<Index>(thinner / unit * unit, 1);
}

/// Sets the thickness, and returns whether slabs must go one at a time. `room` is what the budget
/// leaves beside what is kept whole.
bool choose_thickness(const Steps& steps, Stage& stage, const Reserved& reserved, Index room) {
  const Index tile = steps[0].context().settings().tile;
  const Wishes wishes = wishes_of(steps, stage);
  stage.thickness = tile > 0 ? std::min(wishes.thickness, tile) : wishes.thickness;
  Index slabs = slab_memory(steps, stage, 2);
  while (stage.thickness > 1 &&
         (slabs > std::min((room - reserved.steady) / 4 * 3, (room - reserved.bytes) / 8 * 7) ||
          (slabs > comfortable(reserved) && stage.thickness > wishes.least))) {
    thin(stage, wishes);
    slabs = slab_memory(steps, stage, 2);
  }
  const Index ceiling = 416 * mebibyte - reserved.steady;
  if (slabs <= ceiling) return false;
  const Index chosen = stage.thickness;
  for (; stage.thickness >= std::max<Index>(wishes.least / 2, 2); thin(stage, wishes)) {
    if (slab_memory(steps, stage, 1) <= ceiling) return true;
  }
  stage.thickness = chosen;
  return false;
}

/// Returns the stage's peak, with what steps reserve and what is kept whole.
Index fit_stage(const Steps& steps, Stage& stage, const Reserved& reserved, Index kept) {
  const Index fixed = reserved.bytes + kept;
  const Settings& settings = steps[0].context().settings();
  const Index room = settings.memory - fixed;
  const bool singly = choose_thickness(steps, stage, reserved, settings.memory - kept);
  const Index tile = std::max<Index>(choose_tilings(steps, stage), 1);

  stage.slabs_in_flight = singly || settings.threads == 1 ? 1 : std::min(settings.threads + 1, 16);
  const Index allowance = std::min(std::max(slab_memory(steps, stage, 2), comfortable(reserved)),
                                   room - settings.threads * tile);
  while (stage.slabs_in_flight > 1 &&
         slab_memory(steps, stage, stage.slabs_in_flight) > allowance) {
    --stage.slabs_in_flight;
  }
  const Index slabs = slab_memory(steps, stage, stage.slabs_in_flight);
  stage.lanes = std::min<Index>(settings.threads, (room - slabs) / tile);
  if (stage.lanes < 1) refuse_stage(steps, stage, fixed + slabs + tile);

  Index tiles = 0;
  for (const Member& member : stage.members) {
    const Step& step = steps[member.step];
    step.call->planned_memory = memory_of(step, member, stage);
    for (size_t task = 0; task < member.tilings.size(); ++task) {
      tiles += std::min<Index>(member.tilings[task].count(step.tasks()[task].domain), stage.lanes);
    }
  }
  return fixed + slabs + std::min(tiles, stage.lanes) * tile;
}

}  // namespace

bool is_read_from(const Steps& steps, const std::vector<Stage>& stages, size_t first,
                  Stream stream) {
  return std::any_of(stages.begin() + static_cast<Index>(first), stages.end(),
                     [&](const Stage& stage) {
                       return std::ranges::any_of(stage.members, [&](const Member& member) {
                         return std::ranges::count(steps[member.step].checked.inputs, stream) > 0;
                       });
                     });
}

Span kept_span(const Step& step, const Member& member, size_t port) {
  if (!step.flows[port]) return {0, step.outputs[port].slice_count()};
  const Span goal = member.goal.value();
  const Span span{goal.begin / step.granule * step.granule, round_up(goal.end, step.granule)};
  return span.overlap(step.everything());
}

MemoryPlan fit(const Steps& steps, std::vector<Stage>& stages, Index held) {
  MemoryPlan plan;
  const Index budget = steps[0].context().settings().memory;
  Reserved reserved;
  for (const Step& step : steps) reserved = reserved + step.reserved();
  std::map<Stream, Index> in_memory;
  for (size_t s = 0; s < stages.size(); ++s) {
    std::erase_if(in_memory,
                  [&](const auto& kept) { return !is_read_from(steps, stages, s, kept.first); });
    Index total = held;
    for (const auto& [stream, bytes] : in_memory) total += bytes;
    for (const Member& member : stages[s].members) {
      const Step& step = steps[member.step];
      for (size_t port = 0; port < member.routes.size(); ++port) {
        if (member.routes[port] != Route::kept) continue;
        const Storage& storage = *member.storages[port];
        const Index bytes = storage.bytes(kept_span(step, member, port));
        if (total + bytes <= (budget - reserved.bytes) / 2 || storage.has_text()) {
          total += in_memory[{member.step, port}] = bytes;
        } else {
          plan.on_disk.insert({member.step, port});
          plan.scratch += bytes;
        }
      }
    }
    plan.peak = std::max(plan.peak, fit_stage(steps, stages[s], reserved, total));
  }
  return plan;
}

}  // namespace sigloom::framework
