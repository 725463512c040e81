#pragma once

#include <sigloom/format.hpp>
#include <sigloom/op.hpp>

namespace sigloom::haar {

Op generate_op();
Op spectrum_op();
Op inverse_op();
Op autocorrelation_op();
Op linearize_op();
Op diagram_op();
Op expression_op();
Op evaluate_op();

Format diagram_format();
Format dot_format();
Format svg_format();
Format blif_format();

}  // namespace sigloom::haar
