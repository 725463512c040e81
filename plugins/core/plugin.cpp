#include <sigloom/plugin.hpp>

#include "core/ops.hpp"

using namespace sigloom::core;

SIGLOOM_PLUGIN("core", SIGLOOM_VERSION,
               {generate_op(),  noise_op(),  convert_op(),  normalize_op(), color_op(),
                crop_op(),      pad_op(),    select_op(),   transpose_op(), stack_op(),
                reduce_op(),    add_op(),    subtract_op(), multiply_op(),  divide_op(),
                magnitude_op(), phase_op(),  real_op(),     imaginary_op(), log_op(),
                clamp_op(),     repair_op(), stats_op(),    compare_op()})
