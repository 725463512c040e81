#include <sigloom/plugin.hpp>

#include "haar/ops.hpp"

using namespace sigloom::haar;

SIGLOOM_PLUGIN("haar", SIGLOOM_VERSION,
               {generate_op(), spectrum_op(), inverse_op(), autocorrelation_op(), linearize_op(),
                diagram_op(), expression_op(), evaluate_op()},
               {diagram_format(), dot_format(), svg_format(), blif_format()})
