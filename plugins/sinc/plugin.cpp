#include <sigloom/plugin.hpp>

#include "sinc/ops.hpp"

using namespace sigloom::sinc;

SIGLOOM_PLUGIN("sinc", SIGLOOM_VERSION,
               {shift_op(), resize_op(), rotate_op(), differentiate_op(), integrate_op(), warp_op(),
                polar_op(), register_op(), jitter_op(), analyze_op()})
