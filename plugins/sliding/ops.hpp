#pragma once

#include <sigloom/op.hpp>

namespace sigloom::sliding {

Op denoise_op();
Op enhance_op();
Op deblur_op();
Op hybrid_op();
Op spectrum_op();
Op estimate_noise_op();
Op estimate_motion_op();

}  // namespace sigloom::sliding
