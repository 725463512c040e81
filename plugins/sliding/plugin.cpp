#include <sigloom/plugin.hpp>

#include "sliding/ops.hpp"

using namespace sigloom::sliding;

SIGLOOM_PLUGIN("sliding", SIGLOOM_VERSION, {denoise_op()})
