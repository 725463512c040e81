// The ops and the file format of the family, and the parameters that they share.
#pragma once

#include <sigloom/format.hpp>
#include <sigloom/op.hpp>

#include "wavelet/bank.hpp"

namespace sigloom::wavelet {

inline constexpr Parameter wavelet_parameter =
    text("wavelet",
         "cs2 to cs24 (continuous splines), ds2 to ds16 (discrete splines), cdf97, haar, db1 to "
         "db20 (Daubechies), sym2 to sym20, or coif1 to coif5");
inline constexpr Parameter update_parameter =
    text("update", "The spline of the update step, if it differs from that of the prediction");
inline constexpr Parameter factor_parameter =
    integer("factor", "2 splits a line into two bands; 3, for splines, into three").range(2, 3);
inline constexpr Parameter taps_parameter =
    number("taps", "A bank of your own in place of 'wavelet': its analysis lowpass filter").list();
inline constexpr Parameter synthesis_taps_parameter =
    number("synthesis_taps", "The synthesis lowpass filter, if that bank is not orthogonal").list();

inline Design design_of(const Values& parameters) {
  const auto list = [&](const char* name) {
    return parameters.has(name) ? parameters.numbers(name) : std::vector<double>();
  };
  return {parameters.text("wavelet", ""), parameters.text("update", ""),
          static_cast<int>(std::clamp<Index>(parameters.integer("factor", 2), 0, 4)), list("taps"),
          list("synthesis_taps")};
}
inline void check_wavelet(const Values& parameters) { check_design(design_of(parameters)); }

Op forward_op();
Op inverse_op();
Op mosaic_op();
Op denoise_op();
Op analyze_op();
Op encode_op();
Op decode_op();
Format slw_format();

}  // namespace sigloom::wavelet
