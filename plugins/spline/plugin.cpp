#include <sigloom/plugin.hpp>

#include "spline/ops.hpp"

using namespace sigloom::spline;

SIGLOOM_PLUGIN("spline", SIGLOOM_VERSION,
               {rotate_op(), resize_op(), shift_op(), affine_op(), warp_op(), gradient_op(),
                design_op(), analyze_op()})
