// The ops of the family, and the parameters that they share.
#pragma once

#include <sigloom/op.hpp>

#include "common/resample/sinc_line.hpp"

namespace sigloom::sinc {

Op shift_op();
Op resize_op();
Op rotate_op();
Op differentiate_op();
Op integrate_op();
Op warp_op();
Op polar_op();
Op register_op();
Op jitter_op();
Op analyze_op();

inline constexpr Parameter basis_parameter =
    choice("basis", "dct dft", "dct mirrors the data at its edges; dft takes it to be periodic")
        .initial("dct");
inline constexpr Parameter nyquist_parameter =
    integer("nyquist",
            "The weight of the highest term of a DFT of even length; 1 keeps the samples")
        .initial("1")
        .range(0, 2);

inline constexpr Parameter window_parameter =
    integer("window", "The side of the window; odd").initial("11").range(3, 31);
inline void check_window(const Values& parameters) {
  if (parameters.integer("window") % 2 == 0) refuse("window", "'window' must be odd");
}

inline void check_model(const Values& parameters) {
  const bool periodic = parameters.is("basis", "dft");
  if (!periodic && parameters.integer("nyquist") != 1)
    refuse("nyquist", "'nyquist' needs basis=dft");
  if (periodic && parameters.flag("soften")) refuse("soften", "'soften' needs basis=dct");
}

inline resample::SincModel model_of(const Values& parameters) {
  const bool periodic = parameters.is("basis", "dft");
  return {periodic ? resample::Basis::dft : resample::Basis::dct,
          periodic ? static_cast<int>(parameters.integer("nyquist", 1)) : 1,
          !periodic && parameters.flag("soften")};
}

/// A bound on the buffers held for lines of up to `length` samples. A signal is a single line.
inline Index line_bytes(const Plan& plan, Index length) {
  const bool single = inner_axes(plan.input().planes.at(0).box).size() == 1;
  return (length + 64) * (single ? 96 : 256 * plan.host().concurrency());
}

}  // namespace sigloom::sinc
