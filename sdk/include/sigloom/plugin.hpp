// Turns C++ ops and formats into the C tables of abi.h. One file of each plugin includes this.
#pragma once

#include <sigloom/abi.h>

#include <deque>
#include <memory>
#include <sigloom/format.hpp>
#include <sigloom/op.hpp>
#include <utility>
#include <vector>

namespace sigloom {
namespace detail {

template <class Body>
int guarded(const sigloom_host* host, sigloom_step* step, Body&& body) noexcept {
  try {
    body();
    return 0;
  } catch (const Aborted&) {
    return 1;
  } catch (const Error& error) {
    host->fail(step, error.parameter().empty() ? nullptr : error.parameter().c_str(), error.what());
  } catch (const std::bad_alloc&) {
    host->fail(step, nullptr, "out of memory");
  } catch (const std::exception& error) {
    host->fail(step, nullptr, error.what());
  } catch (...) {
    host->fail(step, nullptr, "the plugin threw an unknown exception");
  }
  return 1;
}

/// What the `user` of a C table points at.
template <class Item>
struct Entry {
  const Item& item;
  Declared declared;
};

struct OpCalls {
  struct State {
    Plan::State plan;
    Host host;
  };
  static const Entry<Op>& of(const sigloom_op* raw) {
    return *static_cast<const Entry<Op>*>(raw->user);
  }
  static const State& of(const void* state) { return *static_cast<const State*>(state); }

  static int check(const sigloom_op* op, const sigloom_host* host, sigloom_step* step,
                   sigloom_values values) {
    return guarded(host, step, [&] { of(op).item.check(Values(values, of(op).declared)); });
  }
  static int plan(const sigloom_op* op, const sigloom_host* host, const sigloom_plan* raw,
                  void** state) {
    return guarded(host, raw->step, [&] {
      Plan plan(host, *raw, op->output_count, of(op).declared);
      of(op).item.plan(plan);
      *state = new State{plan.submit(), plan.host()};
    });
  }
  static int region(const void* state, size_t task, size_t input, const sigloom_box* tile,
                    sigloom_box* region) {
    return guarded(of(state).host.table(), of(state).host.step(), [&] {
      Box box = *region;
      of(state).plan.tasks.at(task).inputs().at(input).mapping()(*tile, box);
      *region = box;
    });
  }
  static int process(const void* state, const sigloom_host* host, const sigloom_tile* tile) {
    return guarded(host, tile->step,
                   [&] { of(state).plan.tasks.at(tile->task).kernel()(Tile(host, *tile)); });
  }
  static int finish(const void* state, const sigloom_host* host, const sigloom_tile* tile) {
    return guarded(host, tile->step, [&] {
      const Kernel& kernel = of(state).plan.finish;
      if (kernel) return kernel(Tile(host, *tile));
      if (tile->output_count > 0) fail("the op describes an output plane that it never writes");
    });
  }
  static void destroy(void* state) { delete static_cast<State*>(state); }
};

struct FormatCalls {
  static const Entry<Format>& entry_of(const sigloom_format* raw) {
    return *static_cast<const Entry<Format>*>(raw->user);
  }
  static const Format& of(const sigloom_format* raw) { return entry_of(raw).item; }
  static void describe(const File& file, const Dataset& dataset) {
    const Host& host = file.host();
    Host::require(host.table()->set_output(host.step(), 0, RawDataset(dataset).get()));
  }

  static int sniff(const sigloom_format* format, const char* path, sigloom_bytes head) {
    try {
      return static_cast<int>(of(format).sniff(path, as_text(head)));
    } catch (...) {
      return SIGLOOM_SNIFF_NO;
    }
  }
  static int open(const sigloom_format* format, const sigloom_host* host, const sigloom_file* raw,
                  void** reader) {
    return guarded(host, raw->step, [&] {
      const File file(host, *raw, entry_of(format).declared);
      Dataset dataset;
      std::unique_ptr<Reader> opened = of(format).open(file, dataset);
      describe(file, dataset);
      *reader = opened.release();
    });
  }
  static int read(void* reader, const sigloom_host* host, const sigloom_slab* slab, Index* count) {
    return guarded(host, slab->step,
                   [&] { *count = static_cast<Reader*>(reader)->read(Slab(host, *slab)); });
  }
  static void destroy_reader(void* reader) { delete static_cast<Reader*>(reader); }

  static int prepare(const sigloom_format* format, const sigloom_host* host,
                     const sigloom_file* raw) {
    return guarded(host, raw->step, [&] {
      const File file(host, *raw, entry_of(format).declared);
      Dataset dataset(*raw->dataset);
      if (of(format).prepare != nullptr) of(format).prepare(file, dataset);
      describe(file, dataset);
    });
  }
  static int create(const sigloom_format* format, const sigloom_host* host, const sigloom_file* raw,
                    void** writer) {
    return guarded(host, raw->step, [&] {
      *writer = of(format)
                    .create(File(host, *raw, entry_of(format).declared), Dataset(*raw->dataset))
                    .release();
    });
  }
  static int write(void* writer, const sigloom_host* host, const sigloom_slab* slab) {
    return guarded(host, slab->step,
                   [&] { static_cast<Writer*>(writer)->write(Slab(host, *slab)); });
  }
  static int close(void* writer, const sigloom_host* host, sigloom_step* step) {
    return guarded(host, step, [&] { static_cast<Writer*>(writer)->close(); });
  }
  static void destroy_writer(void* writer) { delete static_cast<Writer*>(writer); }
};

}  // namespace detail

/// Owns the C tables of one plugin. `SIGLOOM_PLUGIN` makes it.
class Plugin {
 public:
  Plugin(const char* name, const char* version, std::vector<Op> ops,
         std::vector<Format> formats = {})
      : ops_(std::move(ops)), formats_(std::move(formats)) {
    for (const Op& op : ops_) declare(op.parameters);
    for (const Format& format : formats_) {
      declare(format.read_options);
      declare(format.write_options);
    }
    for (const Op& op : ops_) op_pointers_.push_back(&raw_ops_.emplace_back(table(op)));
    for (const Format& format : formats_) {
      format_pointers_.push_back(&raw_formats_.emplace_back(table(format)));
    }
    raw_ = {sizeof(sigloom_plugin),
            SIGLOOM_ABI_VERSION,
            name,
            version,
            op_pointers_.data(),
            op_pointers_.size(),
            format_pointers_.data(),
            format_pointers_.size()};
  }
  Plugin(const Plugin&) = delete;
  Plugin& operator=(const Plugin&) = delete;

  const sigloom_plugin* get() const { return &raw_; }

 private:
  void declare(const std::vector<Parameter>& parameters) {
    for (const Parameter& parameter : parameters) declared_.push_back(&parameter);
  }

  template <class Raw, class Item>
  static const Raw* const* pointers(const std::vector<Item>& items,
                                    std::deque<std::vector<const Raw*>>& kept) {
    std::vector<const Raw*>& list = kept.emplace_back();
    for (const Item& item : items) list.push_back(&item);
    return list.data();
  }

  sigloom_op table(const Op& op) {
    using Calls = detail::OpCalls;
    return {.size = sizeof(sigloom_op),
            .name = op.name,
            .help = op.help,
            .example = op.example,
            .parameters = pointers(op.parameters, parameters_),
            .parameter_count = op.parameters.size(),
            .inputs = pointers(op.inputs, ports_),
            .input_count = op.inputs.size(),
            .outputs = pointers(op.outputs, ports_),
            .output_count = op.outputs.size(),
            .user = &op_entries_.emplace_back(detail::Entry<Op>{op, declared_}),
            .check = op.check != nullptr ? Calls::check : nullptr,
            .plan = op.plan != nullptr ? Calls::plan : nullptr,
            .region = Calls::region,
            .process = Calls::process,
            .finish = Calls::finish,
            .destroy = Calls::destroy};
  }

  sigloom_format table(const Format& format) {
    using Calls = detail::FormatCalls;
    return {.size = sizeof(sigloom_format),
            .name = format.name,
            .help = format.help,
            .extensions = format.extensions,
            .kinds = format.kinds,
            .flags = format.flags,
            .read_options = pointers(format.read_options, parameters_),
            .read_option_count = format.read_options.size(),
            .write_options = pointers(format.write_options, parameters_),
            .write_option_count = format.write_options.size(),
            .user = &format_entries_.emplace_back(detail::Entry<Format>{format, declared_}),
            .sniff = format.sniff != nullptr ? Calls::sniff : nullptr,
            .open = format.open != nullptr ? Calls::open : nullptr,
            .read = Calls::read,
            .destroy_reader = Calls::destroy_reader,
            .prepare = Calls::prepare,
            .create = format.create != nullptr ? Calls::create : nullptr,
            .write = Calls::write,
            .close = Calls::close,
            .destroy_writer = Calls::destroy_writer};
  }

  std::vector<Op> ops_;
  std::vector<Format> formats_;
  std::vector<const sigloom_parameter*> declared_;
  std::deque<detail::Entry<Op>> op_entries_;
  std::deque<detail::Entry<Format>> format_entries_;
  std::deque<std::vector<const sigloom_parameter*>> parameters_;
  std::deque<std::vector<const sigloom_port*>> ports_;
  std::deque<sigloom_op> raw_ops_;
  std::deque<sigloom_format> raw_formats_;
  std::vector<const sigloom_op*> op_pointers_;
  std::vector<const sigloom_format*> format_pointers_;
  sigloom_plugin raw_{};
};

}  // namespace sigloom

/// Defines the entry point: `SIGLOOM_PLUGIN("name", "1.0", {ops...})`, and `{formats...}` after
/// the ops if there are any. The library's file must be called name.so.
#define SIGLOOM_PLUGIN(...)                                 \
  extern "C" const sigloom_plugin* sigloom_plugin_entry() { \
    static const ::sigloom::Plugin plugin(__VA_ARGS__);     \
    return plugin.get();                                    \
  }
