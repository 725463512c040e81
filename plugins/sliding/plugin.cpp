#include <sigloom/plugin.hpp>

#include "sliding/ops.hpp"

using namespace sigloom::sliding;

SIGLOOM_PLUGIN("sliding", SIGLOOM_VERSION,
               {denoise_op(), enhance_op(), deblur_op(), hybrid_op(), spectrum_op(),
                estimate_noise_op()})
