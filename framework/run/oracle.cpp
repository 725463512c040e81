#include <cstring>
#include <map>

#include "run/executor.hpp"
#include "run/work.hpp"
#include "samples/gather.hpp"

namespace sigloom::framework {
namespace {

/// Fills `target` sample by sample from `whole`, which has the same type.
void fill_with_borders(const AnyView& whole, const AnyView& target,
                       const sigloom_task_input& input) {
  const Box box = target.box;
  const View<char> from = whole.as_chars();
  const View<char> to = target.as_chars();
  const Index size = size_of(target.sample_type());
  std::array<double, 2> outside{};  // room for a sample of any type
  double fill = input.fill;
  if (target.sample_type() != Type::bytes) {
    convert(dense_view(&fill, {}, Type::float64),
            dense_view(outside.data(), {}, target.sample_type()));
  }
  for (Index sample = 0; sample < box.count(); ++sample) {
    const char* source = from.data;
    char* place = to.data;
    bool inside = true;
    Index rest = sample;
    for (int i = box.rank - 1; i >= 0; --i) {
      const Index offset = rest % box.shape[i];
      rest /= box.shape[i];
      const Index index = border_index(box.origin[i] + offset, whole.box.shape[i],
                                       static_cast<Border>(input.border));
      inside = inside && index >= 0;
      source += std::max<Index>(index, 0) * from.stride[i];
      place += offset * to.stride[i];
    }
    std::memcpy(place, inside ? source : static_cast<const void*>(outside.data()), size);
  }
}

class Oracle final : public Executor {
 public:
  explicit Oracle(const Steps& steps) : steps_(steps) {}

  Pieces sample(Stream stream, Span /*span*/) override { return {result(stream)}; }

  void run() override {
    for (size_t index = 0; index < steps_.size(); ++index) compute(index);
  }

 private:
  using Outputs = std::vector<std::shared_ptr<WritablePiece>>;

  std::shared_ptr<const Piece> result(Stream stream) { return compute(stream.step)[stream.port]; }

  const Outputs& compute(size_t index) {
    if (results_.contains(index)) return results_.at(index);
    const Step& step = steps_[index];
    Ports ports;
    for (const std::optional<Stream>& source : step.checked.inputs) {
      ports.inputs.push_back(source ? Pieces{result(*source)} : Pieces{});
    }
    for (const Dataset& output : step.outputs) {
      const auto storage = std::make_shared<Storage>(output, step.outline.reads());
      ports.outputs.push_back(
          std::make_shared<MemoryPiece>(storage, Span{0, output.slice_count()}));
      step.context().allocate(*ports.outputs.back());
    }
    Tallies tallies = empty_tallies(step);
    if (step.as<Computes>() == nullptr && step.outline.slices > 0)
      run_slab(step, {}, {}, step.everything(), ports);
    for (size_t task = 0; task < step.outline.tasks().size(); ++task)
      run_task(step, task, ports, tallies);
    finish_step(step, tallies, ports.outputs);
    return results_[index] = ports.outputs;
  }

  static void run_task(const Step& step, size_t index, const Ports& ports, Tallies& tallies) {
    const DeclaredTask& task = step.outline.tasks()[index];
    if (task.domain.count() == 0) return;
    const Call::Busy busy(*step.call, step.everything());
    Workspace workspace(step.context().buffers());
    const auto fresh = [&](const Box& box, Type type) {
      const Index bytes = box.count() * size_of(type);
      return planar_view(std::memset(workspace.take(bytes), 0, bytes), box, type);
    };
    std::vector<sigloom_view> inputs;
    for (size_t i = 0; i < task.inputs.size(); ++i) {
      const sigloom_task_input& input = task.inputs[i];
      const auto type = static_cast<Type>(input.type);
      const AnyView whole = fresh(input_box(step.outline, input), type);
      convert(ports.inputs[input.port][0]->get(input.plane, whole.box, workspace), whole);
      inputs.push_back(fresh(input_region(step.outline, index, i, task.domain), type));
      fill_with_borders(whole, inputs.back(), input);
      try {
        const auto border = static_cast<Border>(input.border);
        if (input.finite != 0) require_finite(inputs.back(), {0, whole.box, {}, type, border});
      } catch (const Error& error) {
        throw step.call->failure(error.what());
      }
    }
    std::vector<sigloom_view> outputs;
    outputs.reserve(task.outputs.size());
    for (const auto [port, plane] : task.outputs) {
      outputs.push_back(
          fresh(step.outputs[port].planes[plane].box, step.outputs[port].planes[plane].type));
    }
    Tallies part = empty_tallies(step);
    call_kernel(step, index, task.domain, inputs, outputs, workspace, part.data());
    merge_tallies(step, part, tallies);
    for (size_t i = 0; i < outputs.size(); ++i) {
      ports.outputs[task.outputs[i].port]->put(task.outputs[i].plane, outputs[i], workspace);
    }
  }

  const Steps& steps_;
  std::map<size_t, Outputs> results_;
};

}  // namespace

std::unique_ptr<Executor> oracle_executor(const Steps& steps) {
  return std::make_unique<Oracle>(steps);
}

}  // namespace sigloom::framework
