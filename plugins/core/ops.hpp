#pragma once

#include <sigloom/op.hpp>

namespace sigloom::core {

Op generate_op();
Op noise_op();
Op convert_op();
Op normalize_op();
Op color_op();
Op crop_op();
Op pad_op();
Op select_op();
Op transpose_op();
Op stack_op();
Op reduce_op();
Op add_op();
Op subtract_op();
Op multiply_op();
Op divide_op();
Op magnitude_op();
Op phase_op();
Op real_op();
Op imaginary_op();
Op log_op();
Op clamp_op();
Op repair_op();
Op stats_op();
Op compare_op();

}  // namespace sigloom::core
