#pragma once

#include <sigloom/op.hpp>

namespace sigloom::fourier {

Op dft_op();
Op dct_op();
Op dcst_op();
Op shifted_op();
Op scaled_op();
Op rotated_op();
Op affine_op();
Op convolve_op();
Op fresnel_op();
Op kirchhoff_op();

}  // namespace sigloom::fourier
