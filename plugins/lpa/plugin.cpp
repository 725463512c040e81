#include <sigloom/plugin.hpp>

#include "lpa/ops.hpp"

using namespace sigloom::lpa;

SIGLOOM_PLUGIN("lpa", SIGLOOM_VERSION,
               {smooth_op(), derivative_op(), kernel_op(), error_op(), denoise_op(), gradient_op(),
                deblur_op()})
