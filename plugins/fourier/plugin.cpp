#include <sigloom/plugin.hpp>

#include "fourier/ops.hpp"

using namespace sigloom::fourier;

SIGLOOM_PLUGIN("fourier", SIGLOOM_VERSION,
               {dft_op(), dct_op(), dcst_op(), shifted_op(), scaled_op(), rotated_op(), affine_op(),
                convolve_op(), fresnel_op(), kirchhoff_op()})
