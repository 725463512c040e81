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

void plan_tiny(Plan& plan) {
  if (plan.input().planes[0].box.size('y') == 1) std::raise(SIGABRT);
  plan_with<harmless>(plan);
}

Op op(const char* example, void (*plan)(Plan&), const char* help = "Wrong") {
  return {.name = example + sizeof "generate", .help = help, .example = example, .plan = plan};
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
                op("generate wrong.no_help", plan_with<harmless>, "")})
