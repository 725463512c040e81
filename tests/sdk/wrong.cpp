// Ops that are wrong on purpose, each in one way, for `sigloom plugin test` to catch.
#include <atomic>
#include <csignal>
#include <sigloom/plugin.hpp>
#include <thread>

using namespace sigloom;

namespace {

using Picture = void (*)(const Tile&, const View<float>&, const View<const float>&);

/// Copies the input, with a halo of 1, and then lets `spoil` at it.
template <Picture spoil>
void plan_with(Plan& plan) {
  plan.each_plane([](Task& task, size_t) {
    task.input().halo("yx", 1);
    task.run([](const Tile& tile) {
      copy(tile.input<float>(), tile.output<float>());
      spoil(tile, tile.output<float>(), tile.input<float>());
    });
  });
}

void harmless(const Tile&, const View<float>&, const View<const float>&) {}
void past_halo(const Tile&, const View<float>& out, const View<const float>& in) {
  out(0, 0) += 1e-9F * in(-1, 0);
}
void past_row(const Tile&, const View<float>& out, const View<const float>& in) {
  out(0, 0) = in(0, in.size('x'));
}
void outside(const Tile&, const View<float>& out, const View<const float>&) {
  out(0, out.size('x')) = 0;
}
void into_input(const Tile&, const View<float>&, const View<const float>& in) {
  const_cast<float&>(in(0, 0)) += 1;
}
void seams(const Tile&, const View<float>& out, const View<const float>&) {
  fill(out.crop('x', out.begin('x'), 1), 0);
}
void by_threads(const Tile& tile, const View<float>& out, const View<const float>&) {
  out(0, 0) += static_cast<float>(tile.host().concurrency()) / 1024;
}
void stateful(const Tile&, const View<float>& out, const View<const float>&) {
  static std::atomic<int> calls;
  out(0, 0) = static_cast<float>(++calls);
}
void crashes(const Tile&, const View<float>&, const View<const float>&) { std::raise(SIGABRT); }
void hangs(const Tile&, const View<float>&, const View<const float>&) {
  std::this_thread::sleep_for(std::chrono::hours(1));
}

void plan_unwritten(Plan& plan) {
  plan.each_plane([](Task& task, size_t) {
    task.run([](const Tile& tile) { tile.output<float>()(0, 0) = 1; });
  });
}

/// Takes `copies` of its picture from the heap or the arena, and declares `declared` of them.
template <Index copies, int declared, bool arena>
void plan_hungry(Plan& plan) {
  plan.each_plane([](Task& task, size_t) {
    task.working_memory(declared).input().whole("yx");
    task.run([](const Tile& tile) {
      const Index count = copies * tile.box().count();
      const Array<float> heap(arena ? 0 : count);
      volatile float* const room = arena ? tile.scratch<float>(count) : heap.data;
      for (Index i = 0; i < count; ++i) room[i] = 1;
      copy(tile.input<float>(), tile.output<float>());
    });
  });
}

void plan_misspelt_name(Plan& plan) {
  plan.flag("invrese") ? plan_unwritten(plan) : plan_with<harmless>(plan);
}

void plan_misspelt_choice(Plan& plan) {
  plan.is("speed", "fsat") ? plan_unwritten(plan) : plan_with<harmless>(plan);
}

void plan_tiny(Plan& plan) {
  if (plan.input().planes[0].box.size('y') == 1) std::raise(SIGABRT);
  plan_with<harmless>(plan);
}

Op op(const char* example, void (*plan)(Plan&), const char* help = "Wrong") {
  return {.name = example + sizeof "generate",
          .help = help,
          .example = example,
          .parameters = {flag("inverse", "Unused"), choice("speed", "fast slow", "Unused")},
          .plan = plan};
}

}  // namespace

SIGLOOM_PLUGIN("wrong", "1.0",
               {op("generate wrong.nothing", plan_with<harmless>),
                op("generate wrong.past_halo", plan_with<past_halo>),
                op("generate wrong.past_row", plan_with<past_row>),
                op("generate wrong.outside", plan_with<outside>),
                op("generate wrong.into_input", plan_with<into_input>),
                op("generate wrong.seams", plan_with<seams>),
                op("generate wrong.by_threads", plan_with<by_threads>),
                op("generate wrong.stateful", plan_with<stateful>),
                op("generate wrong.crashes", plan_with<crashes>),
                op("generate wrong.hangs", plan_with<hangs>),
                op("generate wrong.unwritten", plan_unwritten),
                op("generate wrong.tiny", plan_tiny),
                op("generate wrong.declared", plan_hungry<6, 6, false>),
                op("generate wrong.heap", plan_hungry<6, 2, false>),
                op("generate wrong.arena", plan_hungry<3, 0, true>),
                op("generate wrong.name", plan_misspelt_name),
                op("generate wrong.choice", plan_misspelt_choice),
                op("generate wrong.no_help", plan_with<harmless>, "")})
