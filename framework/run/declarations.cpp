#include "run/declarations.hpp"

#include <algorithm>
#include <set>

namespace sigloom::framework {
namespace {

constexpr Index widest_halo = Index{1} << 40;

void require_input(const Step& step, const DeclaredTask& task, const sigloom_task_input& input) {
  const Dataset* dataset = input.port < step.inputs.size() ? step.inputs[input.port] : nullptr;
  if (dataset == nullptr || input.plane >= dataset->planes.size()) {
    fail("the op reads a plane that does not exist");
  }
  const Plane& plane = dataset->planes[input.plane];
  const auto type = static_cast<Type>(input.type);
  if (type <= Type::none || type > Type::bytes) fail("the op reads an unknown sample type");
  if (is_complex(plane.type) && !is_complex(type)) {
    fail(
        "the op takes real values, but its input is complex; put 'magnitude' or 'phase' before it");
  }
  if ((plane.type == Type::bytes) != (type == Type::bytes)) {
    fail("the op cannot take the plane ", quote(plane.name), ", which holds ",
         plane.type == Type::bytes ? "text" : "numbers");
  }
  for (const sigloom_need& need : std::span(input.needs, plane.box.rank)) {
    if (need.mode == SIGLOOM_NEED_SAME && !task.domain.has(need.follows)) {
      fail("an input of the op follows an axis that its task lacks");
    }
    if (need.mode == SIGLOOM_NEED_MAPPED && step.checked.op->region == nullptr) {
      fail("the op has a mapped input but no 'region' function");
    }
    if (std::max(std::abs(need.before), std::abs(need.after)) > widest_halo) {
      fail("the op's window is too large");
    }
  }
  if (task.carries() && input.needs[0].before + input.needs[0].after > 0 &&
      input.border != SIGLOOM_BORDER_NONE) {
    fail("the op carries state, so its halo along the outermost axis cannot have a border");
  }
}

void require_sound(const Step& step) {
  for (size_t port = 0; port < step.outputs.size(); ++port) {
    if (step.checked.wanted[port] == 0 || !step.outputs[port].planes.empty()) continue;
    fail("the op gives no output '", step.checked.op->outputs[port]->name,
         "' with these parameters");
  }
  std::set<std::pair<size_t, size_t>> written;
  for (const DeclaredTask& task : step.call->tasks) {
    for (const sigloom_task_input& input : task.inputs) require_input(step, task, input);
    for (const auto [port, plane] : task.outputs) {
      if (port >= step.outputs.size() || plane >= step.outputs[port].planes.size() ||
          !written.emplace(port, plane).second) {
        fail("the op writes a plane twice, or one that it has not described");
      }
    }
  }
}

}  // namespace

Computing declare_op(Step& step, bool running, Index budget) {
  const CheckedStep& checked = step.checked;
  const sigloom_op* const op = checked.op;
  Call& call = *step.call;
  std::deque<RawDataset> kept;
  std::vector<const sigloom_dataset*> inputs;
  inputs.reserve(step.inputs.size());
  for (const Dataset* input : step.inputs) {
    inputs.push_back(input != nullptr ? kept.emplace_back(*input).get() : nullptr);
  }
  const std::vector<sigloom_value> values = checked.parameters.raw();
  const sigloom_plan raw{sizeof(sigloom_plan),
                         &call,
                         {values.data(), values.size()},
                         inputs.data(),
                         inputs.size(),
                         checked.wanted.data(),
                         running ? 1 : 0,
                         checked.double_precision ? 1 : 0,
                         static_cast<std::uint64_t>(budget)};
  const Call::Busy busy(call, {});
  void* state = nullptr;
  call.require(op->plan(op, &host_table(), &raw, &state));
  step.body = Computes{{state, [op](void* owned) {
                          if (op->destroy != nullptr) op->destroy(owned);
                        }}};
  step.outputs = std::move(call.outputs);
  step.outputs.resize(op->output_count);
  require_sound(step);
  const auto map = [op, state, &call](size_t task, size_t input, const Box& tile, Box& region) {
    const Box whole = region;
    call.require(op->region(state, task, input, &tile, &region));
    if (region.names() != whole.names()) throw call.failure("the op's region changed its axes");
  };
  return {call.tasks, map, !call.tally_rules.empty()};
}

}  // namespace sigloom::framework
