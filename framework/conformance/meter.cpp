#include "conformance/meter.hpp"

#include <malloc.h>

#include <fstream>

#include "conformance/stand_in.hpp"
#include "host/call.hpp"

namespace sigloom::framework {
namespace {

/// Every kernel may take so much without saying so, and a quarter more than it says.
constexpr Index undeclared_bytes = 4 * mebibyte;
constexpr int most_weighed_tiles = 12;

struct Resident {
  Index now = 0;
  Index peak = 0;
  Index files = 0;  // the part that is code
};

Resident resident() {
  Resident memory;
  std::ifstream status("/proc/self/status");
  for (std::string name; status >> name;) {
    if (name == "VmRSS:") status >> memory.now;
    if (name == "VmHWM:") status >> memory.peak;
    if (name == "RssFile:") status >> memory.files;
  }
  return {1024 * memory.now, 1024 * memory.peak, 1024 * memory.files};
}

/// False where the peak says nothing about the kernel.
bool reset_peak() {
#ifdef __SANITIZE_ADDRESS__
  return false;  // it keeps freed memory
#else
  ::malloc_trim(0);
  return static_cast<bool>(std::ofstream("/proc/self/clear_refs") << "5" << std::flush);
#endif
}

Index declared_bytes(const Call& call, const sigloom_tile& tile) {
  Index largest = 0;
  for (const auto views :
       {std::span(tile.inputs, tile.input_count), std::span(tile.outputs, tile.output_count)}) {
    for (const AnyView view : views) largest = std::max(largest, view.byte_count());
  }
  const DeclaredTask& task = call.tasks.at(tile.task);
  return call.reserved.bytes + task.working_bytes +
         static_cast<Index>(task.working_copies * static_cast<double>(largest));
}

/// Scratch memory that no tile has touched. Texts in an output need it until the next tile.
struct Scales {
  int tiles = 0;
  BufferPool pool;
  std::optional<Workspace> workspace;
};

int process_weighed(const void* raw, const sigloom_host* host, const sigloom_tile* given) {
  const StandIn& state = stand_in_of(raw);
  if (!state.own) state.own = std::make_shared<Scales>();
  Scales& scales = *static_cast<Scales*>(state.own.get());
  sigloom_tile tile = *given;
  tile.arena = &scales.workspace.emplace(scales.pool);
  scales.pool.trim();
  double zero = 0;
  for (const AnyView view : std::span(tile.outputs, tile.output_count)) {
    if (view.type != SIGLOOM_BYTES) convert(sigloom_view{&zero, SIGLOOM_FLOAT64, {}, {}}, view);
  }
  if (++scales.tiles > most_weighed_tiles || !reset_peak()) {
    host->fail(tile.step, nullptr, "no more tiles are weighed");
    return 1;
  }
  const Resident before = resident();
  const int status = state.op.process(state.inner, host, &tile);
  const Resident after = resident();
  const Index taken = after.peak - before.now - (after.files - before.files);
  const Index declared = declared_bytes(*static_cast<Call*>(tile.step), tile);
  if (status != 0 || taken <= declared + declared / 4 + undeclared_bytes) return status;
  const std::string fault =
      concat(meter_mark, "a tile of ", Box(tile.box).describe(), " takes ", describe_bytes(taken),
             ", but working_memory and reserve give ", describe_bytes(declared));
  host->fail(tile.step, nullptr, fault.c_str());
  return 1;
}

}  // namespace

sigloom_op metered_op(const sigloom_op& op) { return stand_in_for(op, process_weighed); }

}  // namespace sigloom::framework
