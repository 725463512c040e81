// Ops that misbehave when the data's first sample tells them to.
#include <chrono>
#include <csignal>
#include <sigloom/plugin.hpp>
#include <thread>

using namespace sigloom;

static void plan_on_cue(Plan& plan) {
  plan.each_plane([](Task& task, size_t) {
    task.input().whole("yx");
    task.run([](const Tile& tile) {
      const float cue = tile.input<float>()(0, 0);
      if (cue == 101) std::raise(SIGSEGV);
      if (cue == 102) std::this_thread::sleep_for(std::chrono::hours(1));
      tile.host().report("threads", tile.host().concurrency());
      copy(tile.input<float>(), tile.output<float>());
    });
  });
}

SIGLOOM_PLUGIN(
    "faulty", "1.0",
    {{.name = "faulty.on_cue", .help = "Crash at 101, hang at 102", .plan = plan_on_cue}})
