#include <sigloom/plugin.hpp>

#include "radon/ops.hpp"

namespace sigloom::radon {
namespace {

std::vector<Op> all_ops() {
  std::vector<Op> ops{reconstruct_op(),    project_op(),        normalize_op(),  find_center_op(),
                      remove_stripes_op(), retrieve_phase_op(), find_lines_op(), slant_stack_op()};
  for (const auto& group : {transform_ops(), xray_ops()}) {
    ops.insert(ops.end(), group.begin(), group.end());
  }
  return ops;
}

}  // namespace
}  // namespace sigloom::radon

SIGLOOM_PLUGIN("radon", SIGLOOM_VERSION, sigloom::radon::all_ops())
