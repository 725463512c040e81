// A task: some output planes, the input that a region of them needs, and the kernel between.
#pragma once

#include <sigloom/abi.h>

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <sigloom/dataset.hpp>
#include <sigloom/tile.hpp>
#include <utility>
#include <vector>

namespace sigloom {

/// What a tile needs of one input plane. Unless told otherwise, an axis follows the domain's axis
/// of the same name; it is given whole if the domain lacks it or if it has one sample.
/// Axes that the plane lacks are ignored.
class TaskInput {
 public:
  /// Corrects `region` along the mapped axes. It may pass the edge; the border fills that part.
  using Mapping = std::function<void(const Box& tile, Box& region)>;

  TaskInput(size_t port, size_t plane, const Box& box, Type type) : box_(box) {
    raw_ = {sizeof(sigloom_task_input), port, plane, static_cast<std::int32_t>(type), 0, 0, 0, {}};
    for (int i = 0; i < box.rank; ++i) raw_.needs[i].follows = box.axes[i];
  }

  TaskInput& as(Type type) {
    raw_.type = static_cast<std::int32_t>(type);
    return *this;
  }
  TaskInput& halo(char axis, Index before, Index after) {
    return change({&axis, 1}, [=](sigloom_need& need) {
      need.before = before;
      need.after = after;
    });
  }
  TaskInput& halo(std::string_view axes, Index radius) {
    for (const char axis : axes) halo(axis, radius, radius);
    return *this;
  }
  /// These axes come whole, and the domain is not cut along the axes of the same names.
  TaskInput& whole(std::string_view axes) {
    uncut_ += axes;
    return everywhere(axes);
  }
  /// These axes come whole to every tile, however the domain is cut (a kernel, a list of angles).
  TaskInput& everywhere(std::string_view axes) {
    return change(axes, [](sigloom_need& need) { need.mode = SIGLOOM_NEED_WHOLE; });
  }
  TaskInput& everywhere() { return everywhere(box_.names()); }
  /// `axis` runs with the domain's `domain_axis`, as detector rows run with slices.
  TaskInput& follow(char axis, char domain_axis) {
    return change({&axis, 1}, [=](sigloom_need& need) { need.follows = domain_axis; });
  }
  TaskInput& mapped(std::string_view axes, Mapping mapping) {
    mapping_ = std::move(mapping);
    return change(axes, [](sigloom_need& need) { need.mode = SIGLOOM_NEED_MAPPED; });
  }
  /// The default is `Border::mirror`.
  TaskInput& border(Border rule, double fill = 0) {
    raw_.border = static_cast<std::int32_t>(rule);
    raw_.fill = fill;
    return *this;
  }
  /// By default the host refuses NaN and infinity, with their position, in an input that has a
  /// halo or a whole or mapped axis, where they would spread. This overrules it either way.
  TaskInput& require_finite(bool required) {
    finite_ = required;
    return *this;
  }

  Type type() const { return static_cast<Type>(raw_.type); }
  const Box& box() const { return box_; }
  const Mapping& mapping() const { return mapping_; }
  const std::string& uncut() const { return uncut_; }

  sigloom_task_input raw(const Box& domain) const {
    sigloom_task_input result = raw_;
    bool spreads = false;
    for (int i = 0; i < box_.rank; ++i) {
      sigloom_need& need = result.needs[i];
      spreads = spreads || need.mode != SIGLOOM_NEED_SAME || need.before > 0 || need.after > 0;
      if (need.mode == SIGLOOM_NEED_SAME && (!domain.has(need.follows) || box_.shape[i] == 1)) {
        const bool matches = domain.has(need.follows) && domain.size(need.follows) == 1;
        if (!matches) need.mode = SIGLOOM_NEED_WHOLE;
      }
    }
    result.finite = finite_.value_or(spreads);
    return result;
  }

 private:
  template <class Change>
  TaskInput& change(std::string_view axes, Change apply) {
    for (const char axis : axes) {
      if (box_.has(axis)) apply(raw_.needs[box_.find(axis)]);
    }
    return *this;
  }

  Box box_;
  sigloom_task_input raw_{};
  Mapping mapping_;
  std::string uncut_;
  std::optional<bool> finite_;
};

/// What the state of `Task::run_carrying` follows from.
enum class Carry : std::int64_t {
  halo = SIGLOOM_CARRY_HALO,  // the declared halo; a run that needs only later slices starts there
  history                     // all earlier slices, as that of a recursive filter does
};

/// The host cuts the task's domain into tiles. The domain is the first output, or without one the
/// first input. It is never cut along an axis that an output lacks or has at another length.
class Task {
 public:
  explicit Task(const std::vector<std::optional<Dataset>>& inputs) : datasets_(&inputs) {}

  /// Adds an input, converted to `type`.
  TaskInput& read(size_t port, size_t plane, Type type) {
    const std::optional<Dataset>& dataset = datasets_->at(port);
    if (!dataset) fail("input ", port, " is not connected");
    return inputs_.emplace_back(port, plane, dataset->planes.at(plane).box, type);
  }
  TaskInput& input(size_t index = 0) { return inputs_.at(index); }
  /// Adds an output. The kernel must write every sample of it.
  Task& write(size_t port, size_t plane) {
    outputs_.push_back({port, plane});
    return *this;
  }

  Task& domain(const Box& box) {
    domain_ = box;
    return *this;
  }
  /// Never cuts the domain along these axes.
  Task& uncut(std::string_view axes) {
    uncut_ += axes;
    return *this;
  }
  /// Tiles start at multiples of `granule` along `axis`.
  Task& align(char axis, Index granule) {
    granules_.emplace_back(axis, granule);
    return *this;
  }
  /// Asks for tiles of about `length` along `axis`. A kernel must still take any.
  Task& prefer(char axis, Index length) {
    preferred_.emplace_back(axis, length);
    return *this;
  }
  /// What one tile allocates: `copies` times the size of its largest view, plus `bytes`.
  Task& working_memory(double copies, Index bytes = 0) {
    working_copies_ = copies;
    working_bytes_ = bytes;
    return *this;
  }

  void run(Kernel kernel) { kernel_ = std::move(kernel); }
  /// Runs `[]<class Real>(const Tile&)`, with Real float or double as the first input is (or, with
  /// no input, the first output).
  template <class Generic>
  void run_real(Generic kernel) {
    run([kernel = std::move(kernel)](const Tile& tile) {
      const AnyView first = tile.raw().input_count > 0 ? tile.any_input() : tile.any_output();
      with_precision(first.sample_type(),
                     [&]<class Real>() { kernel.template operator()<Real>(tile); });
    });
  }

  /// Runs `kernel(tile, state)` on tiles that come in order along the outermost axis. Each place
  /// along the other axes has a state of its own, which `start(tile)` returns as a `unique_ptr` for
  /// its first tile. Later tiles are given only the input slices that are new, so a halo along the
  /// outermost axis needs `Border::none`. Declare the states' memory with `Host::reserve`.
  template <class Start, class Step>
  void run_carrying(Carry carry, Start start, Step kernel) {
    using State = std::invoke_result_t<Start, const Tile&>;
    struct States {
      std::mutex mutex;
      std::map<std::vector<Index>, State> by_place;
    };
    carry_ = static_cast<std::int64_t>(carry);
    run([start, kernel, states = std::make_shared<States>()](const Tile& tile) {
      if (tile.raw().size <= offsetof(sigloom_tile, resumes)) fail("this op needs a newer Sigloom");
      const Box box = tile.box();
      std::unique_lock lock(states->mutex);
      State& state = states->by_place[{box.origin + 1, box.origin + std::max(box.rank, 1)}];
      lock.unlock();
      if (tile.raw().resumes == 0) {
        state.reset();
        state = start(tile);
      }
      kernel(tile, *state);
    });
  }

  const Kernel& kernel() const { return kernel_; }
  const std::deque<TaskInput>& inputs() const { return inputs_; }

  /// Hands the task to the host.
  void submit(const Host& host, const std::vector<Dataset>& datasets) const {
    sigloom_task raw{};
    raw.size = sizeof(sigloom_task);
    const Box box = find_domain(datasets);
    raw.domain = box;
    std::string uncut = uncut_;
    std::vector<sigloom_task_input> inputs;
    std::vector<const sigloom_task_input*> pointers;
    inputs.reserve(inputs_.size());
    for (const TaskInput& input : inputs_) {
      pointers.push_back(&inputs.emplace_back(input.raw(box)));
      uncut += input.uncut();
    }
    for (int i = 0; i < box.rank; ++i) {
      const char axis = box.axes[i];
      raw.granule[i] = uncut.find(axis) == std::string::npos ? look_up(granules_, axis, 1) : 0;
      raw.preferred[i] = look_up(preferred_, axis, 0);
    }
    raw.inputs = pointers.data();
    raw.input_count = pointers.size();
    raw.outputs = outputs_.data();
    raw.output_count = outputs_.size();
    raw.working_bytes = static_cast<std::uint64_t>(working_bytes_);
    raw.working_copies = working_copies_;
    raw.carry = carry_;
    Host::require(host.table()->add_task(host.step(), &raw));
  }

 private:
  using PerAxis = std::vector<std::pair<char, Index>>;

  static Index look_up(const PerAxis& list, char axis, Index value) {
    for (const auto& [name, given] : list) value = name == axis ? given : value;
    return value;
  }
  Box find_domain(const std::vector<Dataset>& datasets) const {
    if (domain_) return *domain_;
    if (!outputs_.empty()) return datasets.at(outputs_[0].port).planes.at(outputs_[0].plane).box;
    return inputs_.empty() ? Box() : inputs_[0].box();
  }

  const std::vector<std::optional<Dataset>>* datasets_;
  std::deque<TaskInput> inputs_;
  std::vector<sigloom_plane_index> outputs_;
  std::optional<Box> domain_;
  std::string uncut_;
  PerAxis granules_;
  PerAxis preferred_;
  double working_copies_ = 0;
  Index working_bytes_ = 0;
  std::int64_t carry_ = SIGLOOM_CARRY_NOTHING;
  Kernel kernel_;
};

}  // namespace sigloom
