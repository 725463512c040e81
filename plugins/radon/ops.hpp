#pragma once

#include <sigloom/op.hpp>

namespace sigloom::radon {

std::vector<Op> transform_ops();
std::vector<Op> xray_ops();
Op reconstruct_op();
Op slant_stack_op();
Op project_op();
Op normalize_op();
Op find_center_op();
Op remove_stripes_op();
Op retrieve_phase_op();
Op find_lines_op();

}  // namespace sigloom::radon
