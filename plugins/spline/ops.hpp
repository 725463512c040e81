// The ops of the family.
#pragma once

#include <sigloom/op.hpp>

namespace sigloom::spline {

Op rotate_op();
Op affine_op();
Op warp_op();
Op resize_op();
Op shift_op();
Op gradient_op();
Op design_op();
Op analyze_op();

}  // namespace sigloom::spline
