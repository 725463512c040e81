#include <sigloom/plugin.hpp>

#include "sliding/ops.hpp"
#include "sliding/profile_file.hpp"

using namespace sigloom::sliding;

SIGLOOM_PLUGIN("sliding", SIGLOOM_VERSION,
               {denoise_op(), enhance_op(), deblur_op(), hybrid_op(), spectrum_op(),
                estimate_noise_op(), estimate_motion_op()},
               {profile_format()})
