#include "plan/schedule.hpp"

#include <algorithm>
#include <cmath>

#include "plan/needs.hpp"

namespace sigloom::framework {

Schedule::Schedule(const Steps& steps, const Stage& stage)
    : steps_(steps), stage_(stage), tracks_(stage.members.size()) {
  find_ranges();
  find_rates();
}

Span Schedule::clipped(Span span, size_t member) const {
  const Step& step = steps_[stage_.members[member].step];
  if (span.empty()) return {};
  span = {span.begin / step.granule * step.granule, round_up(span.end, step.granule)};
  return span.overlap(step.everything());
}

void Schedule::find_ranges() {
  for (size_t m = tracks_.size(); m-- > 0;) {
    const Member& member = stage_.members[m];
    Span& range = tracks_[m].range;
    const bool is_pipe = steps_[member.step].input && steps_[member.step].slices == open_length;
    tracks_[m].leads = member.goal || is_pipe;
    range = clipped(range.hull(member.goal.value_or(Span{})), m);
    if (is_pipe || (steps_[member.step].carry == SIGLOOM_CARRY_HISTORY && !range.empty()))
      range.begin = 0;
    tracks_[m].done = range.begin;
    for (size_t port = 0; port < member.feeders.size(); ++port) {
      if (!member.feeders[port]) continue;
      Span& fed = tracks_[member.feeders[port].value()].range;
      fed = fed.hull(slices_needed(steps_[member.step], port, range));
    }
  }
}

void Schedule::find_rates() {
  first_start_ = 1;
  for (size_t m = 0; m < tracks_.size(); ++m) {
    const Member& member = stage_.members[m];
    const Step& step = steps_[member.step];
    Track& track = tracks_[m];
    if (track.range.empty()) continue;
    double start = HUGE_VAL;
    double end = -HUGE_VAL;
    for (size_t port = 0; port < member.feeders.size(); ++port) {
      if (!member.feeders[port]) continue;
      const Track& feeder = tracks_[member.feeders[port].value()];
      const Span need = slices_needed(step, port, track.range);
      if (need.empty()) continue;
      const auto time = [&](Index slice) {
        return feeder.start + static_cast<double>(slice - feeder.range.begin) / feeder.rate;
      };
      start = std::min(start, time(need.begin));
      end = std::max(end, time(need.end));
    }
    const auto length = static_cast<double>(step.everything().end);
    track.start = start < end ? start : static_cast<double>(track.range.begin) / length;
    track.rate = start < end ? static_cast<double>(track.range.size()) / (end - start) : length;
    fastest_ = std::max(fastest_, track.rate);
    if (track.leads) first_start_ = std::min(first_start_, track.start);
  }
}

bool Schedule::resumes_at(size_t member, Index slice) const {
  return steps_[stage_.members[member].step].carry != SIGLOOM_CARRY_NOTHING &&
         slice > tracks_[member].range.begin;
}

Span Schedule::still_needed(size_t member, size_t port, Index from) const {
  const Step& step = steps_[stage_.members[member].step];
  const Span rest = clipped({from, tracks_[member].range.end}, member);
  if (from >= rest.end) return {};
  Span needed = slices_needed(step, port, {from, rest.end}, resumes_at(member, from));
  // A pipe may end at any slice, and its mirror image then reaches back.
  if (step.everything().end == open_length) needed.begin -= step.halo;
  return needed;
}

std::vector<Turn> Schedule::turns_at(Index tick) const {
  std::vector<Turn> turns(tracks_.size());
  std::vector<Span> wanted(tracks_.size());
  std::vector<Span> later(tracks_.size());
  const double elapsed = static_cast<double>((tick + 1) * stage_.thickness) / fastest_;
  for (size_t m = tracks_.size(); m-- > 0;) {
    const Member& member = stage_.members[m];
    const Track& track = tracks_[m];
    const Step& step = steps_[member.step];
    Span span = wanted[m];
    if (track.leads) {
      const double reached = std::ceil((elapsed + first_start_ - track.start) * track.rate - 1e-3);
      const auto size = static_cast<double>(track.range.size());
      span =
          span.hull({track.done, track.range.begin + static_cast<Index>(std::min(reached, size))});
    }
    if (!span.empty() && !later[m].empty()) span.begin = std::min(span.begin, later[m].begin);
    const bool gapless = step.carry != SIGLOOM_CARRY_NOTHING;
    if (gapless && !span.empty()) span.begin = std::min(span.begin, track.done);
    span = clipped(span, m).overlap({track.done, track.range.end});
    Turn& turn = turns[m];
    turn.span = span.empty() ? Span{track.done, track.done} : span;
    turn.resumes = resumes_at(m, turn.span.begin);
    Index next = turn.span.end;
    if (!track.leads && !gapless) {
      next = later[m].empty() ? track.range.end : std::max(next, clipped(later[m], m).begin);
    }
    for (size_t port = 0; port < member.feeders.size(); ++port) {
      const std::optional<size_t>& feeder = member.feeders[port];
      turn.needs.push_back(feeder ? slices_needed(step, port, turn.span, turn.resumes) : Span{});
      turn.later.push_back(feeder ? still_needed(m, port, next) : Span{});
      if (!feeder) continue;
      wanted[*feeder] = wanted[*feeder].hull(turn.needs.back());
      later[*feeder] = later[*feeder].hull(turn.later.back().overlap({0, undivided.end}));
    }
  }
  return turns;
}

bool Schedule::finished() const {
  for (size_t m = 0; m < tracks_.size(); ++m) {
    const Span range = clipped(tracks_[m].range, m);
    if (stage_.members[m].goal && tracks_[m].done < range.end) return false;
  }
  return true;
}

std::vector<Turn> Schedule::next(bool read_pipe) {
  while (!finished()) {
    std::vector<Turn> turns = turns_at(tick_);
    bool cut_short = false;
    for (size_t m = 0; m < turns.size() && read_pipe; ++m) {
      const Step& step = steps_[stage_.members[m].step];
      if (!step.input || step.everything().end != open_length) continue;
      cut_short = step.input->available(turns[m].span.end) < turns[m].span.end;
    }
    if (cut_short) continue;
    ++tick_;
    for (size_t m = 0; m < turns.size(); ++m) tracks_[m].done = turns[m].span.end;
    if (std::ranges::any_of(turns, [](const Turn& turn) { return !turn.span.empty(); }))
      return turns;
  }
  return {};
}

double Schedule::fraction() const {
  double done = 0;
  double total = 0;
  for (size_t m = 0; m < tracks_.size(); ++m) {
    if (!stage_.members[m].goal) continue;
    const Span range = clipped(tracks_[m].range, m);
    if (range.end == open_length) return -1;
    done += static_cast<double>(tracks_[m].done - range.begin);
    total += static_cast<double>(range.size());
  }
  return total > 0 ? done / total : 1;
}

}  // namespace sigloom::framework
