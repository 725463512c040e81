#include "plan/schedule.hpp"

#include <algorithm>
#include <cmath>

#include "plan/load.hpp"
#include "plan/ticks.hpp"

namespace sigloom::framework {
namespace {

/// A slab of this size makes the flow graph's own work a small share.
constexpr Index tick_bytes = 4 * mebibyte;
constexpr Index wished_halos = 4;  // in a slab
constexpr Index fewest_halos = 2;
/// Where memory is plenty a pass takes no more than the first, and goes singly beyond the second.
constexpr Index comfortable_bytes = 384 * mebibyte;
constexpr Index ceiling_bytes = 416 * mebibyte;
constexpr Index least_comfortable_slabs = 64 * mebibyte;
/// Slabs may wait for slower users up to this size, and up to this share of the budget.
constexpr Index drift_bytes = 64 * mebibyte;
constexpr Index drift_share = 16;
/// Behind a steady lag they may take this share.
constexpr Index lagging_share = 2;

struct Thickness {
  Index wished = 1;
  Index least = 1;  // below this, halos take most of the work
  Index unit = 1;
};

Index slice_bytes(const Outline& step) {
  constexpr Index many = 1024;  // so that padding does not count
  const bool gives = !step.outputs.empty() && step.outputs[0].flows;
  if (!gives && step.inputs.empty()) return 0;
  const Storage& storage = gives ? step.outputs[0].storage : step.inputs[0].storage;
  return (storage.bytes({0, many}) - storage.bytes({0, 0})) / many;
}

Thickness thickness_for(const Outlines& steps, const Pass& pass, const Ticks& ticks) {
  double bytes = 1;
  double wished = 1;
  double least = 1;
  Index longest = 1;
  Thickness thickness;
  for (size_t m = 0; m < pass.members.size(); ++m) {
    const Outline& step = steps[pass.members[m].step];
    if (!step.streams || ticks.range(m).empty()) continue;
    const double pace = ticks.pace(m);
    const auto scaled = [pace](Index slices) { return static_cast<double>(slices) / pace; };
    bytes = std::max(bytes, pace * static_cast<double>(slice_bytes(step)));
    if (pace > 0.999) thickness.unit = std::max({thickness.unit, step.preferred, step.granule});
    wished =
        std::max(wished, scaled(step.preferred > 0 ? step.preferred : wished_halos * step.halo));
    if (step.granule > 1) wished = std::max(wished, scaled(step.granule));
    least = std::max(least, scaled(fewest_halos * step.halo));
    longest = std::max(longest, static_cast<Index>(scaled(ticks.range(m).size())) + 1);
  }
  wished = std::clamp(std::max(wished, tick_bytes / bytes), 1.0, static_cast<double>(longest));
  thickness.wished = round_up(static_cast<Index>(wished), thickness.unit);
  thickness.least = static_cast<Index>(std::min(least, wished));
  return thickness;
}

/// One attempt at a schedule, for a given set of streams that drift.
class Fitter {
 public:
  Fitter(const Outlines& steps, const Goals& goals, const Budget& budget,
         const std::set<Stream>& drifting, bool keeps_in_memory)
      : steps_(steps), goals_(goals), budget_(budget), drifting_(drifting) {
    for (const Outline& step : steps) reserved_ = reserved_ + step.reserved;
    room_to_keep_ = keeps_in_memory ? (budget.memory - reserved_.bytes) / 2 : 0;
  }

  /// The schedule, or else one more stream that drifts.
  std::variant<Schedule, Stream> run() {
    schedule_.passes = arrange(steps_, goals_, drifting_);
    for (size_t index = 0; index < schedule_.passes.size(); ++index) {
      Pass& pass = schedule_.passes[index];
      place_kept_streams(index);
      const bool singly = choose_thickness(pass);
      if (load_.drifting) return *load_.drifting;
      if (!choose_concurrency(pass, singly)) return load_.fullest.value();
    }
    return std::move(schedule_);
  }

 private:
  void place_kept_streams(size_t index) {
    const auto remaining = std::span<const Pass>(schedule_.passes).subspan(index);
    std::erase_if(in_memory_,
                  [&](const auto& kept) { return !is_read_by(steps_, remaining, kept.first); });
    kept_bytes_ = budget_.held;
    for (const auto& [stream, bytes] : in_memory_) kept_bytes_ += bytes;
    for (Member& member : schedule_.passes[index].members) {
      for (size_t port = 0; port < member.outputs.size(); ++port) {
        Member::Out& output = member.outputs[port];
        if (output.route != Route::kept) continue;
        const Stream stream{member.step, port};
        const Index bytes = output.storage->bytes(output.kept);
        output.on_disk = (kept_bytes_ + bytes > room_to_keep_ || drifting_.contains(stream)) &&
                         !output.storage->has_text();
        if (output.on_disk) {
          on_disk_.insert(stream);
          schedule_.scratch = std::min(schedule_.scratch + bytes, most_bytes);
        } else {
          kept_bytes_ += in_memory_[stream] = bytes;
          member.memory += bytes;
        }
      }
    }
  }

  Index comfortable() const {
    return std::max(comfortable_bytes - reserved_.steady, least_comfortable_slabs);
  }

  /// Whether no stream drifts at this thickness.
  bool set_thickness(Pass& pass, Index thickness) {
    pass.thickness = thickness;
    load_ = measure_load(
        steps_, pass, goals_.pipe_length,
        {std::min(budget_.memory / drift_share, drift_bytes), budget_.memory / lagging_share});
    return !load_.drifting;
  }

  /// Returns whether ticks must go one at a time.
  bool choose_thickness(Pass& pass) {
    const Thickness aim = thickness_for(steps_, pass, Ticks(steps_, pass, goals_.pipe_length));
    const auto thinner = [&] {
      const Index slices = pass.thickness * 3 / 4;
      return slices >= aim.unit ? slices / aim.unit * aim.unit : std::max<Index>(slices, 1);
    };
    // The rest is for tiles.
    const Index room = budget_.memory - kept_bytes_;
    const Index most =
        std::min((room - reserved_.steady) / 4 * 3, (room - reserved_.bytes) / 8 * 7);
    const auto too_thick = [&] {
      return pass.thickness > 1 && (load_.bytes[2] > most ||
                                    (load_.bytes[2] > comfortable() && pass.thickness > aim.least));
    };
    Index next = budget_.tile > 0 ? std::min(aim.wished, budget_.tile) : aim.wished;
    while (set_thickness(pass, next) && too_thick()) next = thinner();

    const Index ceiling = ceiling_bytes - reserved_.steady;
    if (load_.drifting || load_.bytes[2] <= ceiling) return false;
    const std::pair chosen{pass.thickness, load_};
    for (; next >= std::max<Index>(aim.least / 2, 2); next = thinner()) {
      if (set_thickness(pass, next) && load_.bytes[1] <= ceiling) return true;
    }
    std::tie(pass.thickness, load_) = chosen;
    return false;
  }

  bool touches_disk(const Member& member) const {
    return std::ranges::any_of(member.outputs, &Member::Out::on_disk) ||
           std::ranges::any_of(steps_[member.step].inputs, [this](const Outline::In& input) {
             return input.source && on_disk_.contains(*input.source);
           });
  }

  /// Returns the bytes of the largest tile: by itself, and with the copies that disk takes.
  std::pair<Index, Index> choose_tilings(Pass& pass) const {
    const Ticks ticks(steps_, pass, goals_.pipe_length);
    std::pair<Index, Index> largest{1, 1};
    for (size_t m = 0; m < pass.members.size(); ++m) {
      Member& member = pass.members[m];
      const Outline& step = steps_[member.step];
      const double slices = std::ceil(ticks.pace(m) * static_cast<double>(pass.thickness) - 1e-3);
      const TileLimits limits{
          round_up(std::max<Index>(1, static_cast<Index>(slices)), step.granule), budget_.tile,
          budget_.memory, goals_.pipe_length};
      const bool copies = touches_disk(member);
      for (size_t task = 0; task < step.tasks().size(); ++task) {
        const Tiling& tiling = member.tilings.emplace_back(choose_tiling(step, task, limits));
        largest.first = std::max(largest.first, tiling.bytes);
        largest.second = std::max(largest.second, tiling.bytes + (copies ? tiling.view_bytes : 0));
      }
    }
    return largest;
  }

  /// False if the pass is too large, and keeping its fullest stream may mend that.
  bool choose_concurrency(Pass& pass, bool singly) {
    const auto [least_tile, tile] = choose_tilings(pass);
    const Index fixed = reserved_.bytes + kept_bytes_;
    const Index room = budget_.memory - fixed;
    if (load_.bytes[1] + least_tile > room) {
      if (load_.fullest) return false;
      refuse(pass, fixed + load_.bytes[1] + least_tile);
    }

    const auto threads = static_cast<size_t>(budget_.threads);
    pass.ticks_at_once = singly || threads == 1 ? 1 : std::min(threads + 1, most_ticks_at_once);
    const Index allowance =
        std::min(std::max(load_.bytes[2], comfortable()), room - budget_.threads * tile);
    while (pass.ticks_at_once > 1 && load_.bytes[pass.ticks_at_once] > allowance)
      --pass.ticks_at_once;
    const Index slabs = load_.bytes[pass.ticks_at_once];
    pass.tiles_at_once = std::clamp<Index>((room - slabs) / tile, 1, budget_.threads);

    Index tiles = 0;
    for (Member& member : pass.members) tiles += add_share(member, pass);
    const Index for_tiles = std::min(std::min(tiles, pass.tiles_at_once) * tile, room - slabs);
    // In a pass that is followed in stretches, a slab elsewhere may be a slice thicker.
    pass.slab_limit = std::min(2 * slabs, room - for_tiles);
    schedule_.peak = std::max(schedule_.peak, fixed + slabs + for_tiles);
    return true;
  }

  /// Adds to the member's memory, and returns how many of its tiles can run at once.
  Index add_share(Member& member, const Pass& pass) const {
    const Outline& step = steps_[member.step];
    Index tiles = 0;
    Index largest = 0;
    for (size_t task = 0; task < member.tilings.size(); ++task) {
      const Tiling& tiling = member.tilings[task];
      const Index count = step.tasks()[task].carries() ? pass.tiles_at_once
                                                       : tiling.count(step.tasks()[task].domain);
      tiles += std::min(count, pass.tiles_at_once);
      largest = std::max(largest, tiling.bytes);
    }
    member.memory += largest * pass.tiles_at_once;
    const Index slices = pass.thickness * static_cast<Index>(pass.ticks_at_once);
    for (const Member::Out& output : member.outputs) {
      if (output.route == Route::slabs)
        member.memory += output.storage->bytes({0, std::min(slices, step.slices)});
    }
    return tiles;
  }

  [[noreturn]] void refuse(const Pass& pass, Index needed) const {
    const auto least_bytes = [this](const Member& member) {
      const Outline& step = steps_[member.step];
      Index bytes = step.reserved.bytes;
      for (const Tiling& tiling : member.tilings) bytes = std::max(bytes, tiling.bytes);
      for (const Member::Out& output : member.outputs) {
        if (output.route == Route::slabs || step.reads())
          bytes = std::max(bytes, output.storage->bytes({0, 1}));
      }
      return bytes;
    };
    throw OverBudget(std::ranges::max_element(pass.members, {}, least_bytes)->step, needed);
  }

  const Outlines& steps_;
  const Goals& goals_;
  const Budget& budget_;
  const std::set<Stream>& drifting_;
  Reserved reserved_;
  Index room_to_keep_ = 0;
  Schedule schedule_;
  std::set<Stream> on_disk_;
  // Of the pass in hand.
  std::map<Stream, Index> in_memory_;
  Index kept_bytes_ = 0;
  Load load_;
};

Schedule fit(const Outlines& steps, const Goals& goals, const Budget& budget,
             bool keeps_in_memory) {
  for (std::set<Stream> drifting;;) {
    auto result = Fitter(steps, goals, budget, drifting, keeps_in_memory).run();
    if (auto* const schedule = std::get_if<Schedule>(&result)) return std::move(*schedule);
    drifting.insert(std::get<Stream>(result));
  }
}

}  // namespace

Schedule make_schedule(const Outlines& steps, const Goals& goals, const Budget& budget) {
  try {
    return fit(steps, goals, budget, true);
  } catch (const OverBudget&) {
    return fit(steps, goals, budget, false);
  }
}

}  // namespace sigloom::framework
