#include <sigloom/plugin.hpp>

#include "holo/ops.hpp"

using namespace sigloom::holo;

SIGLOOM_PLUGIN("holo", SIGLOOM_VERSION,
               {reconstruct_op(), propagate_op(), record_op(), phase_shift_op(), sideband_op(),
                autofocus_op(), unwrap_op(), flatten_op(), normalize_op(), psf_op()})
