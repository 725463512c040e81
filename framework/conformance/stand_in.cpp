#include "conformance/stand_in.hpp"

#include <sigloom/values.hpp>

namespace sigloom::framework {
namespace {

const sigloom_op& inner_op(const sigloom_op* stand_in) {
  return *static_cast<const sigloom_op*>(stand_in->user);
}

}  // namespace

sigloom_op stand_in_for(const sigloom_op& op, decltype(sigloom_op::process) process) {
  sigloom_op stand_in = detail::current(op);
  stand_in.size = sizeof(sigloom_op);
  stand_in.user = &op;
  stand_in.process = process;
  stand_in.plan = [](const sigloom_op* self, const sigloom_host* host, const sigloom_plan* plan,
                     void** result) {
    auto state = std::make_unique<StandIn>(StandIn{inner_op(self)});
    const int status = state->op.plan(&state->op, host, plan, &state->inner);
    if (status == 0) *result = state.release();
    return status;
  };
  stand_in.destroy = [](void* raw) {
    const std::unique_ptr<StandIn> state(static_cast<StandIn*>(raw));
    if (state->op.destroy != nullptr) state->op.destroy(state->inner);
  };
  if (op.check != nullptr) {
    stand_in.check = [](const sigloom_op* self, const sigloom_host* host, sigloom_step* step,
                        sigloom_values values) {
      return inner_op(self).check(&inner_op(self), host, step, values);
    };
  }
  if (op.region != nullptr) {
    stand_in.region = [](const void* raw, size_t task, size_t input, const sigloom_box* tile,
                         sigloom_box* region) {
      return stand_in_of(raw).op.region(stand_in_of(raw).inner, task, input, tile, region);
    };
  }
  if (op.finish != nullptr) {
    stand_in.finish = [](const void* raw, const sigloom_host* host, const sigloom_tile* tile) {
      return stand_in_of(raw).op.finish(stand_in_of(raw).inner, host, tile);
    };
  }
  return stand_in;
}

}  // namespace sigloom::framework
