#include <sigloom/plugin.hpp>

#include "wavelet/ops.hpp"

using namespace sigloom::wavelet;

SIGLOOM_PLUGIN("wavelet", SIGLOOM_VERSION,
               {forward_op(), inverse_op(), mosaic_op(), denoise_op(), analyze_op(), encode_op(),
                decode_op()},
               {slw_format()})
