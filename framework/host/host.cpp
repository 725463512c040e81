// The table of functions that plugins call. No exception leaves any of them.
#include <cstring>

#include "base/threads.hpp"
#include "host/call.hpp"
#include "host/fft.hpp"
#include "host/standalone_host.hpp"

namespace sigloom::framework {
namespace {

Call& call_of(sigloom_step* step) { return *static_cast<Call*>(step); }

template <class Body>
int guarded(sigloom_step* step, const Body& body) noexcept {
  Call& call = call_of(step);
  try {
    body(call);
    return 0;
  } catch (const Aborted&) {
    return 1;
  } catch (const Error& error) {
    call.keep(call.failure(error.what(), error.parameter()), !error.parameter().empty());
  } catch (...) {
    call.keep(current_failure());
  }
  return 1;
}

void require_box(const Box& box, const std::string& what) {
  if (box.rank < 0 || box.rank > max_rank) fail(what, " has ", box.rank, " axes");
  for (int i = 0; i < box.rank; ++i) {
    if (box.shape[i] < 0 || box.origin[i] != 0 || box.find(box.axes[i]) != i) {
      fail(what, " has a negative length, a repeated axis or an origin other than 0");
    }
  }
  if (box.count() >= Index{1} << 56 && box.shape[0] != open_length) {
    fail(what, " is too large: ", box.describe());
  }
}

void set_output(Call& call, size_t port, const sigloom_dataset& raw) {
  if (port >= std::max<size_t>(1, call.step().wanted.size())) fail("the op has no output ", port);
  Dataset dataset(raw);
  for (const Plane& plane : dataset.planes) {
    require_box(plane.box, "the plane " + quote(plane.name));
    if (plane.type <= Type::none || plane.type > Type::bytes || plane.source_type < Type::none ||
        plane.source_type > Type::bytes) {
      fail("the plane ", quote(plane.name), " has no known sample type");
    }
  }
  call.outputs.resize(std::max(call.outputs.size(), port + 1));
  call.outputs[port] = std::move(dataset);
}

void add_task(Call& call, const sigloom_task& raw) {
  require_box(raw.domain, "a task's domain");
  DeclaredTask& task = call.tasks.emplace_back();
  task.domain = raw.domain;
  std::copy_n(raw.granule, max_rank, task.granule.begin());
  std::copy_n(raw.preferred, max_rank, task.preferred.begin());
  for (size_t i = 0; i < raw.input_count; ++i)
    task.inputs.push_back(detail::current(*raw.inputs[i]));
  task.outputs.assign(raw.outputs, raw.outputs + raw.output_count);
  task.working_bytes = static_cast<Index>(std::min<std::uint64_t>(raw.working_bytes, 1ULL << 56));
  task.working_copies = raw.working_copies;
  task.carry = raw.carry;
}

void reserve(Call& call, std::uint64_t bytes) {
  const Index budget = call.context().settings().memory;
  call.reserved.bytes += static_cast<Index>(std::min<std::uint64_t>(bytes, 1ULL << 60));
  if (!call.knows_threads) call.reserved.steady = call.reserved.bytes;
  if (call.reserved.bytes <= budget) return;
  fail("it needs ", describe_bytes(call.reserved.bytes), " at once, but the memory budget is ",
       describe_bytes(budget), "; raise --memory");
}

void run_loop(const Call& call, Index count, int (*body)(void*, Index), void* user) {
  parallel_for(count, [&](Index i) {
    if (call.context().stopped() || body(user, i) != 0) throw Aborted();
  });
}

constexpr sigloom_host host_functions{
    .size = sizeof(sigloom_host),
    .fail =
        [](sigloom_step* step, const char* parameter, const char* message) {
          guarded(step,
                  [&](Call&) { throw Error(message, parameter != nullptr ? parameter : ""); });
        },
    .warn = [](sigloom_step* step,
               const char* message) { guarded(step, [&](Call& call) { call.warn(message); }); },
    .report =
        [](sigloom_step* step, const sigloom_value* value) {
          guarded(step, [&](Call& call) { call.report(value->key, Value(*value)); });
        },
    .cancelled = [](sigloom_step* step) { return call_of(step).context().stopped() ? 1 : 0; },
    .concurrency =
        [](sigloom_step* step) {
          call_of(step).knows_threads = true;
          return call_of(step).context().settings().threads;
        },
    .parallel_for =
        [](sigloom_step* step, Index count, int (*body)(void*, Index), void* user) {
          return guarded(step, [&](Call& call) { run_loop(call, count, body, user); });
        },
    .fft_plan =
        [](sigloom_step* step, const sigloom_fft_shape* shape) {
          const sigloom_fft* plan = nullptr;
          guarded(step, [&](Call&) { plan = plan_fft(detail::current(*shape)); });
          return plan;
        },
    .fft_run = run_fft,
    .scratch = [](sigloom_arena* arena, size_t bytes) -> void* {
      try {
        if (bytes > size_t{1} << 56) return nullptr;
        return static_cast<Workspace*>(arena)->take(static_cast<Index>(bytes));
      } catch (...) {
        return nullptr;
      }
    },
    .set_output =
        [](sigloom_step* step, size_t port, const sigloom_dataset* dataset) {
          return guarded(step,
                         [&](Call& call) { set_output(call, port, detail::current(*dataset)); });
        },
    .reserve =
        [](sigloom_step* step, std::uint64_t bytes) {
          return guarded(step, [&](Call& call) { reserve(call, bytes); });
        },
    .add_task =
        [](sigloom_step* step, const sigloom_task* task) {
          return guarded(step, [&](Call& call) { add_task(call, detail::current(*task)); });
        },
    .add_tallies =
        [](sigloom_step* step, std::int32_t rule, size_t count) {
          return guarded(step, [&](Call& call) {
            call.tally_rules.insert(call.tally_rules.end(), count, rule);
          });
        },
    .sample =
        [](sigloom_step* step, size_t port, size_t plane, const sigloom_view* into) {
          return guarded(step, [&](Call& call) {
            if (!call.sample) fail("the op asks for a sample while it is not being planned to run");
            const std::scoped_lock one_at_a_time(call.sampling);
            call.sample(port, plane, *into);
          });
        },
    .available =
        [](sigloom_step* step, size_t port, Index* length) {
          return guarded(step, [&](Call& call) {
            if (call.available) *length = call.available(port, *length);
          });
        },
    .also_reads =
        [](sigloom_step* step, const char* path) {
          guarded(step, [&](Call& call) { call.other_files.emplace_back(path); });
        },
    .set_granule = [](sigloom_step* step,
                      Index slices) { call_of(step).granule = std::max<Index>(1, slices); },
    .stage =
        [](sigloom_step* step, const char* path) {
          const char* staged = nullptr;
          guarded(step, [&](Call& call) {
            if (!call.stage) fail("a file can be staged only while writing");
            staged = call.hold(call.stage(path)).c_str();
          });
          return staged;
        },
    .describe_result =
        [](sigloom_step* step, const char* key, const char* unit, double negligible) {
          guarded(step, [&](Call& call) { call.describe_result(key, {unit, negligible}); });
        },
};

}  // namespace

const sigloom_host& host_table() { return host_functions; }

Host standalone_host() {
  static Context context;
  static const CheckedStep step;
  static Call call(context, step);
  return {&host_functions, &call};
}

}  // namespace sigloom::framework
