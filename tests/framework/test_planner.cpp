// The planner on plain outlines, with no file, op or sample.
#include <numeric>
#include <random>
#include <utility>

#include "plan/schedule.hpp"
#include "plan/ticks.hpp"
#include "support/catch.hpp"

namespace sigloom::framework {
namespace {

/// Which slices of each input the slices of a step need.
using Needs = std::function<Span(size_t input, Span slices)>;

/// Pipelines of clips whose frames take a mebibyte.
struct Pipeline {
  Outlines steps;
  Goals goals;

  Pipeline() { goals.last = true; }

  static Storage clip(Index frames) {
    return {Dataset(Box("tyx", {frames, 512, 512}), Type::float32), false};
  }
  Index frames(size_t step) const { return steps[step].slices; }

  size_t add(decltype(Outline::work) work, const std::vector<size_t>& sources, Index length) {
    Outline& step = steps.emplace_back();
    step.work = std::move(work);
    for (const size_t source : sources)
      step.inputs.push_back({Stream{source, 0}, clip(frames(source))});
    if (!step.writes()) step.outputs.push_back({clip(length)});
    analyse(step);
    return steps.size() - 1;
  }
  size_t read(Index length) { return add(Reading(), {}, length); }
  void write(size_t source) {
    goals.steps[add(Writing{clip(frames(source))}, {source}, 0)] = {0, frames(source)};
  }

  static DeclaredTask task(size_t inputs, Index length, sigloom_need along_time) {
    DeclaredTask task;
    task.domain = clip(length).boxes[0];
    task.granule = {1, 1, 1};
    task.outputs = {{0, 0}};
    for (size_t port = 0; port < inputs; ++port) {
      sigloom_task_input& input = task.inputs.emplace_back();
      input.port = port;
      input.type = SIGLOOM_FLOAT32;
      input.border = SIGLOOM_BORDER_NONE;
      input.needs[0] = along_time;
      input.needs[1].follows = 'y';
      input.needs[2].follows = 'x';
    }
    return task;
  }
  size_t window(const std::vector<size_t>& sources, Index radius) {
    const Index length = frames(sources[0]);
    const sigloom_need need{SIGLOOM_NEED_SAME, 't', radius, radius};
    return add(Computing{{task(sources.size(), length, need)}, {}}, sources, length);
  }
  size_t mapped(const std::vector<size_t>& sources, Index length, const Needs& needs) {
    const auto map = [needs](size_t, size_t input, const Box& tile, Box& region) {
      const Span span = needs(input, {tile.begin('t'), tile.end('t')});
      region.set('t', span.begin, span.size());
    };
    const sigloom_need need{SIGLOOM_NEED_MAPPED, 't', 0, 0};
    return add(Computing{{task(sources.size(), length, need)}, map}, sources, length);
  }
  size_t pick(size_t source, Index first, Index stride, Index length) {
    return mapped({source}, length, [=](size_t, Span span) {
      return Span{first + stride * span.begin, first + stride * (span.end - 1) + 1};
    });
  }
  size_t stack(size_t first, size_t second) {
    return mapped({first, second}, frames(first) + frames(second),
                  [start = frames(first)](size_t input, Span span) {
                    return input == 0 ? span : Span{span.begin - start, span.end - start};
                  });
  }
  size_t reverse(size_t source) {
    return mapped({source}, frames(source), [length = frames(source)](size_t, Span span) {
      return Span{length - span.end, length - span.begin};
    });
  }

  Schedule schedule(Index mebibytes, int threads = 2) const {
    return make_schedule(steps, goals, {mebibytes * mebibyte, threads});
  }
};

std::vector<Turns> all_ticks(const Outlines& steps, const Pass& pass) {
  std::vector<Turns> list;
  Ticks ticks(steps, pass, open_length);
  for (Turns turns = ticks.peek(); !turns.empty(); turns = ticks.peek()) {
    ticks.take(turns);
    list.push_back(turns);
  }
  return list;
}

/// Plays a pass slice by slice, and returns the most slices that it must hold at once. It takes
/// each need from the step itself, and fails if a slice is made twice, too late or never.
Index replay(const Outlines& steps, const Pass& pass) {
  const std::vector<Turns> ticks = all_ticks(steps, pass);
  struct Life {
    size_t made;
    size_t used;
  };
  std::map<std::pair<size_t, Index>, Life> slices;  // by member and index
  for (size_t tick = 0; tick < ticks.size(); ++tick) {
    for (size_t m = 0; m < pass.members.size(); ++m) {
      const Member& member = pass.members[m];
      const Span span = ticks[tick][m].span;
      for (size_t port = 0; port < member.feeders.size(); ++port) {
        if (!member.feeders[port]) continue;
        const Span need = slices_needed(steps[member.step], port, span);
        for (Index at = need.begin; at < need.end; ++at)
          slices.at({*member.feeders[port], at}).used = tick;
      }
      for (Index at = span.begin; at < span.end; ++at) {
        if (!slices.emplace(std::pair(m, at), Life{tick, tick}).second) FAIL("made twice");
      }
    }
  }
  for (size_t m = 0; m < pass.members.size(); ++m) {
    const Span goal = pass.members[m].goal.value_or(Span{});
    for (Index at = goal.begin; at < goal.end; ++at) {
      if (!slices.contains({m, at})) FAIL("never made");
    }
  }
  std::vector<Index> held(ticks.size() + pass.ticks_at_once + 1);
  for (const auto& [key, life] : slices) {
    const std::vector<Member::Out>& outputs = pass.members[key.first].outputs;
    if (outputs.empty() || outputs[0].route != Route::slabs) continue;
    ++held[life.made];
    --held[life.used + pass.ticks_at_once];
  }
  std::partial_sum(held.begin(), held.end(), held.begin());
  return std::ranges::max(held);
}

TEST_CASE("the schedule on the architecture page") {
  Pipeline job;
  job.write(job.window({job.read(20)}, 1));
  const Schedule schedule = job.schedule(512);
  REQUIRE(schedule.passes.size() == 1);
  const Pass& pass = schedule.passes[0];
  CHECK(pass.thickness == 8);
  CHECK(pass.ticks_at_once == 3);
  std::vector<std::vector<Span>> spans;
  for (const Turns& turns : all_ticks(job.steps, pass))
    spans.push_back({turns[0].span, turns[1].span, turns[2].span});
  const std::vector<std::vector<Span>> expected{
      {{0, 9}, {0, 8}, {0, 8}}, {{9, 17}, {8, 16}, {8, 16}}, {{17, 20}, {16, 20}, {16, 20}}};
  CHECK((spans == expected));
  CHECK(schedule.peak / mebibyte == 40);
}

TEST_CASE("a stream whose users drift apart goes through scratch space, however long it is") {
  const Index frames = GENERATE(2'000, 20'000, 2'000'000'000);
  Pipeline job;
  const size_t all = job.read(frames);
  SECTION("at different speeds") {
    job.write(job.window({job.pick(all, 0, 2, frames / 2), job.pick(all, 0, 1, frames / 2)}, 0));
  }
  SECTION("one after the other") { job.write(job.stack(all, all)); }
  SECTION("late in the run") {
    const size_t lead = job.read(50 * frames);
    job.write(job.stack(lead, job.stack(all, all)));
  }
  const Schedule schedule = job.schedule(16'384);
  CHECK(schedule.passes.size() == 2);
  CHECK(std::abs(schedule.scratch / mebibyte - frames) <= 1);
  CHECK(schedule.peak < 100 * mebibyte);
}

TEST_CASE("branches that only lag by a halo or a few frames stay in one pass") {
  Pipeline job;
  const size_t all = job.read(5000);
  const size_t late = job.window({job.window({all}, 6)}, 4);
  job.write(job.window({all, late}, 0));
  job.write(job.window({job.pick(all, 0, 1, 4990), job.pick(all, 10, 1, 4990)}, 0));
  const Schedule schedule = job.schedule(512);
  CHECK(schedule.passes.size() == 1);
  CHECK(schedule.scratch == 0);
}

TEST_CASE("a steady lag is held where the budget allows") {
  Pipeline job;
  const size_t all = job.read(5000);
  job.write(job.window({job.pick(all, 0, 1, 4700), job.pick(all, 300, 1, 4700)}, 0));
  CHECK(job.schedule(2048).scratch == 0);
  CHECK(job.schedule(256).scratch > 0);
  CHECK(job.schedule(256).peak < 100 * mebibyte);
}

TEST_CASE("a step that carries state catches up in thin slabs") {
  Pipeline job;
  const size_t trail = job.window({job.read(5000)}, 0);
  std::get<Computing>(job.steps[trail].work).tasks[0].carry = SIGLOOM_CARRY_HISTORY;
  analyse(job.steps[trail]);
  SECTION("between the frames that are picked") { job.write(job.pick(trail, 2000, 1000, 3)); }
  SECTION("before the frames that are sampled") {
    job.goals.last = false;
    job.goals.wanted = {{trail, 0}};
    job.goals.steps[trail] = {4001, 4004};
  }
  const Schedule schedule = job.schedule(4096);
  CHECK(schedule.scratch == 0);
  CHECK(schedule.peak < 64 * mebibyte);
  Index done = 0;
  for (const Turns& turns : all_ticks(job.steps, schedule.passes.at(0))) {
    const Span span = turns[trail].span;
    REQUIRE(span.begin == std::exchange(done, span.end));
    REQUIRE(!(span.begin < 4001 && span.end > 4001));
  }
  CHECK(done > 4000);
}

TEST_CASE("frames that nothing needs are not read") {
  Pipeline job;
  job.write(job.pick(job.read(1'000'000), 500'000, 100'000, 3));
  const Schedule schedule = job.schedule(512);
  Index read = 0;
  for (const Turns& turns : all_ticks(job.steps, schedule.passes.at(0)))
    read += turns[0].span.size();
  CHECK(read == 3);
}

TEST_CASE("a budget below one window is refused, with what it would take") {
  Pipeline job;
  job.write(job.window({job.read(1000)}, 40));
  try {
    job.schedule(64);
    FAIL("it was not refused");
  } catch (const OverBudget& over) {
    CHECK(over.needed > 81 * mebibyte);
    CHECK(job.schedule(over.needed / mebibyte + 8).peak <= over.needed + 8 * mebibyte);
  }
}

TEST_CASE("a tile across a leap is cut into parts that need no slices between") {
  Pipeline job;
  const size_t leaping = job.mapped({job.read(9000)}, 1000, [](size_t, Span span) {
    const auto source = [](Index slice) { return slice < 203 ? slice : slice + 8000; };
    return Span{source(span.begin), source(span.end - 1) + 1};
  });
  const Outline& step = job.steps[leaping];
  const Tiling tiling = choose_tiling(step, 0, {16, 0, 512 * mebibyte});
  const Box tile = Box("tyx", {16, 64, 64}).set('t', 192, 16);
  Index next = 192;
  for (const Box& part : parts_of(step, 0, tiling, tile, {})) {
    CHECK(part.begin('t') == std::exchange(next, part.end('t')));
    CHECK(input_region(step, 0, 0, part).size('t') == part.size('t'));
  }
  CHECK(next == 208);
}

Pipeline random_pipeline(std::mt19937& random) {
  const auto below = [&random](Index count) { return static_cast<Index>(random() % count); };
  Pipeline job;
  job.read(1 + below(600));
  for (Index count = 1 + below(7); count > 0; --count) {
    const auto one = static_cast<size_t>(below(std::ssize(job.steps)));
    const auto other = static_cast<size_t>(below(std::ssize(job.steps)));
    const Index frames = job.frames(one);
    const Index stride = 1 + below(4);
    const Index first = below(frames);
    const Index shared = std::min(frames, job.frames(other));
    switch (below(6)) {
      case 0: job.window({one}, below(4)); break;
      case 1: job.pick(one, 0, stride, divide_up(frames, stride)); break;
      case 2: job.pick(one, first, 1, 1 + below(frames - first)); break;
      case 3: job.stack(one, other); break;
      case 4: job.reverse(one); break;
      default:
        job.window({job.pick(one, frames - shared, 1, shared), job.pick(other, 0, 1, shared)}, 0);
    }
  }
  const size_t last = job.steps.size() - 1;
  job.write(static_cast<size_t>(below(std::ssize(job.steps))));
  job.write(last);
  return job;
}

TEST_CASE("random pipelines make each slice once and in time, within the budget") {
  std::mt19937 random(GENERATE(range(0, 200)));
  const Pipeline job = random_pipeline(random);
  const Index budget = std::array{96, 200, 4000}.at(random() % 3);
  const Schedule schedule = job.schedule(budget, static_cast<int>(1 + random() % 8));
  CHECK(schedule.peak <= budget * mebibyte);
  const Schedule on_one_thread = job.schedule(budget, 1);
  REQUIRE(on_one_thread.passes.size() == schedule.passes.size());
  for (size_t index = 0; index < schedule.passes.size(); ++index) {
    const Pass& pass = schedule.passes[index];
    CHECK(replay(job.steps, pass) * mebibyte <= std::min(pass.slab_limit, schedule.peak));
    CHECK(pass.thickness == on_one_thread.passes[index].thickness);
  }
}

}  // namespace
}  // namespace sigloom::framework
