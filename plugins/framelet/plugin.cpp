#include <sigloom/plugin.hpp>

#include "framelet/ops.hpp"

using namespace sigloom::framelet;

SIGLOOM_PLUGIN("framelet", SIGLOOM_VERSION, {forward_op(), inverse_op(), erase_op(), recover_op()})
