#pragma once

#include <sigloom/op.hpp>

namespace sigloom::holo {

Op reconstruct_op();
Op propagate_op();
Op record_op();
Op phase_shift_op();
Op sideband_op();
Op autofocus_op();
Op unwrap_op();
Op flatten_op();
Op normalize_op();
Op psf_op();

}  // namespace sigloom::holo
