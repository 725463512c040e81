#include "plan/ticks.hpp"

#include <algorithm>
#include <cmath>

#include "plan/regions.hpp"

namespace sigloom::framework {
namespace {

/// In slices. It keeps the clock's rounding errors from starting a slice a tick early.
constexpr double clock_slack = 1e-3;

}  // namespace

Ticks::Ticks(const Outlines& steps, const Pass& pass, Index pipe_length)
    : steps_(steps), pass_(pass), pipe_length_(pipe_length), tracks_(pass.members.size()) {
  find_ranges();
  find_rates();
}

Span Ticks::clipped(Span span, size_t member) const {
  return step_of(member).aligned(span, pipe_length_);
}

void Ticks::find_ranges() {
  for (size_t m = tracks_.size(); m-- > 0;) {
    const Member& member = pass_.members[m];
    const Outline& step = step_of(m);
    Span& range = tracks_[m].range;
    tracks_[m].leads = member.goal || step.reads_pipe();
    range = clipped(range.hull(member.goal.value_or(Span{})), m);
    if (step.reads_pipe() || (step.carry == SIGLOOM_CARRY_HISTORY && !range.empty()))
      range.begin = 0;
    tracks_[m].done = range.begin;
    for (size_t port = 0; port < member.feeders.size(); ++port) {
      if (!member.feeders[port]) continue;
      Span& fed = tracks_[*member.feeders[port]].range;
      fed = fed.hull(slices_needed(step, port, range, {pipe_length_}));
    }
  }
}

void Ticks::find_rates() {
  for (size_t m = 0; m < tracks_.size(); ++m) {
    const Member& member = pass_.members[m];
    Track& track = tracks_[m];
    if (track.range.empty()) continue;
    double start = HUGE_VAL;
    double end = -HUGE_VAL;
    for (size_t port = 0; port < member.feeders.size(); ++port) {
      if (!member.feeders[port]) continue;
      const Track& feeder = tracks_[*member.feeders[port]];
      const Span need = slices_needed(step_of(m), port, track.range, {pipe_length_});
      if (need.empty()) continue;
      start = std::min(start, feeder.time_of(need.begin));
      end = std::max(end, feeder.time_of(need.end));
    }
    const auto length = static_cast<double>(step_of(m).everything(pipe_length_).end);
    track.start = start < end ? start : static_cast<double>(track.range.begin) / length;
    track.rate = start < end ? static_cast<double>(track.range.size()) / (end - start) : length;
    fastest_ = std::max(fastest_, track.rate);
    if (track.leads) first_start_ = std::min(first_start_, track.start);
  }
}

Index Ticks::tick_at(double time) const {
  const double tick = (time - first_start_) * fastest_ / static_cast<double>(pass_.thickness);
  return static_cast<Index>(std::clamp(tick, 0.0, static_cast<double>(undivided.end)));
}

Index Ticks::count() const {
  Index last = 0;
  for (const Track& track : tracks_) {
    if (track.leads && !track.range.empty())
      last = std::max(last, tick_at(track.time_of(track.range.end)));
  }
  return last + 1;
}

bool Ticks::resumes_at(size_t member, Index slice) const {
  return step_of(member).carries() && slice > tracks_[member].range.begin;
}

Span Ticks::still_needed(size_t member, size_t port, Index from) const {
  const Outline& step = step_of(member);
  const Span rest = clipped({from, tracks_[member].range.end}, member);
  if (from >= rest.end) return {};
  Span needed =
      slices_needed(step, port, {from, rest.end}, {pipe_length_, resumes_at(member, from)});
  // A pipe may end at any slice, and its mirror image then reaches back.
  if (step.everything(pipe_length_).end == open_length) needed.begin -= step.halo;
  return needed;
}

Turns Ticks::turns_now(const std::optional<Detour>& detour) const {
  Turns turns(tracks_.size());
  std::vector<Span> wanted(tracks_.size());
  std::vector<Span> later(tracks_.size());
  const double elapsed = static_cast<double>((tick_ + 1) * pass_.thickness) / fastest_;
  for (size_t m = tracks_.size(); m-- > 0;) {
    const Track& track = tracks_[m];
    const Outline& step = step_of(m);
    Span span = detour && detour->member == m ? detour->span : wanted[m];
    if (track.leads && !detour) {
      const double reached =
          std::ceil((elapsed + first_start_ - track.start) * track.rate - clock_slack);
      const auto size = static_cast<double>(track.range.size());
      span =
          span.hull({track.done, track.range.begin + static_cast<Index>(std::min(reached, size))});
    }
    // A step never goes back, so it may skip only what no later tick needs.
    if (!span.empty() && !later[m].empty()) span.begin = std::min(span.begin, later[m].begin);
    const bool gapless = track.leads || step.carries();
    if (gapless && !span.empty()) span.begin = std::min(span.begin, track.done);
    span = clipped(span, m).overlap({track.done, track.range.end});
    Turn& turn = turns[m];
    turn.span = span.empty() ? Span{track.done, track.done} : span;
    turn.resumes = resumes_at(m, turn.span.begin);
    Index next = turn.span.end;
    if (!gapless) {
      next = later[m].empty() ? track.range.end : std::max(next, clipped(later[m], m).begin);
    }
    for (const std::optional<size_t>& feeder : pass_.members[m].feeders) {
      const size_t port = turn.needs.size();
      turn.needs.push_back(
          feeder ? slices_needed(step, port, turn.span, {pipe_length_, turn.resumes}) : Span{});
      turn.later.push_back(feeder ? still_needed(m, port, next) : Span{});
      if (!feeder) continue;
      wanted[*feeder] = wanted[*feeder].hull(turn.needs.back());
      later[*feeder] = later[*feeder].hull(turn.later.back().overlap(undivided));
    }
  }
  return turns;
}

std::optional<Ticks::Detour> Ticks::detour_before(const Turns& turns) const {
  std::vector<Span> useful(turns.size());  // now or later
  for (size_t m = turns.size(); m-- > 0;) {
    const Member& member = pass_.members[m];
    const Span span = turns[m].span;
    const Span goal = clipped(member.goal.value_or(Span{}), m);
    const Span used = clipped(useful[m].hull(goal), m);
    const Index first = used.empty() ? span.end : std::min(used.begin, span.end);
    const Index granule = step_of(m).granule;
    const auto slices = static_cast<Index>(pace(m) * static_cast<double>(pass_.thickness));
    const Index stride = round_up(std::max<Index>(slices, 1), granule);
    // What is kept of a goal has no room for the slices before it.
    const bool straddles = span.begin < goal.begin && goal.begin < span.end;
    if (first > span.begin && (first - span.begin > stride + 1 || straddles))
      return Detour{m, {span.begin, std::min(first, span.begin + stride)}};
    for (size_t port = 0; port < member.feeders.size(); ++port) {
      if (!member.feeders[port]) continue;
      Span& fed = useful[*member.feeders[port]];
      fed = fed.hull(turns[m].needs[port]).hull(turns[m].later[port].overlap(undivided));
    }
  }
  return std::nullopt;
}

bool Ticks::finished() const {
  for (size_t m = 0; m < tracks_.size(); ++m) {
    if (pass_.members[m].goal && tracks_[m].done < clipped(tracks_[m].range, m).end) return false;
  }
  return true;
}

Turns Ticks::peek() {
  while (!finished()) {
    Turns turns = turns_now();
    on_detour_ = false;
    // A detour may call for another, further upstream.
    while (const std::optional<Detour> detour = leapt_ ? std::nullopt : detour_before(turns)) {
      turns = turns_now(detour);
      on_detour_ = true;
    }
    if (std::ranges::any_of(turns, [](const Turn& turn) { return !turn.span.empty(); }))
      return turns;
    double due = HUGE_VAL;
    for (size_t m = 0; m < tracks_.size(); ++m) {
      const Track& track = tracks_[m];
      if (track.leads && track.done < clipped(track.range, m).end)
        due = std::min(due, track.time_of(track.done) + clock_slack / track.rate);
    }
    tick_ = std::max(tick_ + 1, tick_at(due) - 1);
  }
  return {};
}

void Ticks::take(const Turns& turns) {
  if (!on_detour_) ++tick_;
  leapt_ = false;
  for (size_t m = 0; m < turns.size(); ++m) tracks_[m].done = turns[m].span.end;
}

double Ticks::fraction() const {
  double done = 0;
  double total = 0;
  for (size_t m = 0; m < tracks_.size(); ++m) {
    if (!pass_.members[m].goal) continue;
    const Span range = clipped(tracks_[m].range, m);
    if (range.end == open_length) return -1;
    done += static_cast<double>(tracks_[m].done - range.begin);
    total += static_cast<double>(range.size());
  }
  return total > 0 ? done / total : 1;
}

}  // namespace sigloom::framework
