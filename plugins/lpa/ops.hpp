#pragma once

#include <sigloom/op.hpp>

namespace sigloom::lpa {

Op smooth_op();
Op derivative_op();
Op kernel_op();
Op error_op();
Op denoise_op();
Op gradient_op();
Op deblur_op();

}  // namespace sigloom::lpa
