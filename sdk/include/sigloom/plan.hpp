// What an op's `plan` function is given, and fills in.
#pragma once

#include <sigloom/abi.h>

#include <deque>
#include <optional>
#include <sigloom/array.hpp>
#include <sigloom/dataset.hpp>
#include <sigloom/task.hpp>
#include <utility>
#include <vector>

namespace sigloom {

enum class Tally : std::int32_t { sum = SIGLOOM_TALLY_SUM, minimum, maximum };

/// The base class holds the parameters, already checked against their declarations.
///
/// An op is planned at least twice: to check the pipeline, and then with `running()` true. Only
/// then can it take samples, and only then is costly set-up worth doing. What it learns from a
/// sample may change its outputs, since later steps are planned after it.
class Plan : public Values {
 public:
  Plan(const sigloom_host* table, const sigloom_plan& raw, size_t output_count,
       std::optional<detail::Declared> declared = {})
      : Values(raw.parameters, declared),
        host_(table, raw.step),
        raw_(detail::current(raw)),
        inputs_(raw.input_count),
        outputs_(output_count) {
    for (size_t i = 0; i < raw.input_count; ++i) {
      if (raw.inputs[i] != nullptr) inputs_[i].emplace(*raw.inputs[i]);
    }
  }
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  const Host& host() const { return host_; }
  bool running() const { return raw_.running != 0; }
  Index memory_budget() const { return static_cast<Index>(raw_.memory_budget); }

  size_t input_count() const { return inputs_.size(); }
  bool has_input(size_t port) const { return port < inputs_.size() && inputs_[port]; }
  const Dataset& input(size_t port = 0) const {
    const std::optional<Dataset>& dataset = inputs_.at(port);
    if (!dataset) fail("input ", port, " is not connected");
    return *dataset;
  }
  /// Describe each output here. A side output that nothing `wants` may stay empty.
  Dataset& output(size_t port = 0) { return outputs_.at(port); }
  bool wants(size_t port) const { return port < outputs_.size() && raw_.wanted[port] != 0; }

  /// float64 if `type` is double or the user set `precision: double`, else float32.
  Type real_type(Type type = Type::float32) const {
    return raw_.double_precision != 0 ? Type::float64 : real_of(type);
  }

  Task& task() { return tasks_.emplace_back(inputs_); }

  /// The usual op. Makes output 0 a copy of input 0 in the computing type, and calls
  /// `body(task, index)` for each plane with a task that reads it in that type and writes it.
  /// The body may change `output().planes[index]`. Text columns are copied. A complex plane is
  /// refused where the task reads it as real.
  template <class Body>
  void each_plane(Body&& body) {
    output() = input();
    for (size_t index = 0; index < input().planes.size(); ++index) {
      const Type type = input().planes[index].type;
      if (type == Type::bytes) {
        pass_through(index);
        continue;
      }
      output().planes[index].type = real_type(type);
      Task& added = task().write(0, index);
      added.read(0, index, real_type(type));
      body(added, index);
    }
  }

  /// `each_plane` for filters that keep the shape and leave alpha alone: an alpha plane is
  /// copied, and so is an alpha channel, which the kernel does not see in its first input and
  /// output.
  template <class Body>
  void each_color_plane(Body&& body) {
    each_plane([&](Task& added, size_t index) {
      const Index channels = input().color_channels(index);
      if (channels == 0) return added.run(copy_kernel);
      body(added, index);
      if (channels < input().planes[index].box.size('c')) {
        added.run([channels, kernel = added.kernel()](const Tile& tile) {
          run_without_alpha(kernel, tile, channels);
        });
      }
    });
  }

  /// Adds a task that copies a plane of input 0 to the same plane of output 0.
  void pass_through(size_t index) {
    Task& added = task().write(0, index);
    added.read(0, index, output().planes.at(index).type);
    added.run(copy_kernel);
  }

  /// Adds `count` slots, combined over all tiles in a fixed order, and returns the first.
  size_t tally(Tally rule, size_t count = 1) {
    Host::require(host_.table()->add_tallies(host_.step(), static_cast<std::int32_t>(rule), count));
    return std::exchange(tally_count_, tally_count_ + count);
  }
  /// `kernel` runs once, after the last tile, to report tallies. Its outputs are the planes that
  /// no task writes, whole, in order of port and plane.
  void finish(Kernel kernel) { finish_ = std::move(kernel); }

  /// Computes a region of an input now, dense in the order of its axes. Only while `running()`.
  /// A `Bytes` sample lasts as long as the step.
  template <class T>
  Array<T> sample(size_t port, size_t plane, const Box& region) const {
    Array<T> samples(region);
    const AnyView into(samples.view());
    Host::require(host_.table()->sample(host_.step(), port, plane, &into));
    return samples;
  }
  template <class T>
  Array<T> sample(size_t port, size_t plane = 0) const {
    Box region = input(port).planes.at(plane).box;
    if (region.rank > 0) region.shape[0] = available(port, region.shape[0]);
    return sample<T>(port, plane, region);
  }
  /// `length`, or less if the input is a pipe whose outermost axis ends before that.
  Index available(size_t port, Index length) const {
    if (input(port).slice_count() != open_length) {
      return input(port).sliceable() ? std::min(length, input(port).slice_count()) : length;
    }
    Host::require(host_.table()->available(host_.step(), port, &length));
    return length;
  }

  /// What remains of a plan while tiles run.
  struct State {
    std::deque<Task> tasks;
    Kernel finish;
  };
  State submit() {
    for (size_t port = 0; port < outputs_.size(); ++port) {
      if (outputs_[port].planes.empty()) continue;
      const RawDataset raw(outputs_[port]);
      Host::require(host_.table()->set_output(host_.step(), port, raw.get()));
    }
    for (const Task& added : tasks_) added.submit(host_, outputs_);
    return {std::move(tasks_), std::move(finish_)};
  }

 private:
  static void copy_kernel(const Tile& tile) { copy(tile.any_input(), tile.any_output()); }

  static void run_without_alpha(const Kernel& kernel, const Tile& tile, Index channels) {
    sigloom_tile raw = tile.raw();
    if (tile.box().end('c') <= channels) return kernel(tile);
    const Box alpha = Box("c", {1}).set('c', channels, 1);
    copy(tile.any_input(), tile.any_output().crop(alpha));
    const Index first = tile.box().begin('c');
    if (first == channels) return;
    const Box color = Box("c", {1}).set('c', first, channels - first);
    std::vector<sigloom_view> inputs(raw.inputs, raw.inputs + raw.input_count);
    std::vector<sigloom_view> outputs(raw.outputs, raw.outputs + raw.output_count);
    inputs[0] = tile.any_input().crop(color);
    outputs[0] = tile.any_output().crop(color);
    raw.box = tile.box().set('c', first, channels - first);
    raw.inputs = inputs.data();
    raw.outputs = outputs.data();
    kernel(Tile(tile.host().table(), raw));
  }

  Host host_;
  sigloom_plan raw_;
  std::vector<std::optional<Dataset>> inputs_;
  std::vector<Dataset> outputs_;
  std::deque<Task> tasks_;
  Kernel finish_;
  size_t tally_count_ = 0;
};

}  // namespace sigloom
