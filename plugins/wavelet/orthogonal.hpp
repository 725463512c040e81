// Two-channel banks of finite filters: the orthogonal families, and the user's own.
#pragma once

#include <string_view>

#include "common/filterbank/predictor.hpp"

namespace sigloom::wavelet {

/// Lowpass filters of one even length. `analysis` is applied by correlation, and `synthesis` by
/// convolution, so an orthogonal bank has the same twice. Each highpass filter is the other side's
/// lowpass, reversed and with alternating signs.
struct FilterPair {
  filterbank::Polynomial analysis;
  filterbank::Polynomial synthesis;
};

inline constexpr const char* orthogonal_names = "haar, db1 to db20, sym2 to sym20, coif1 to coif5";
bool is_orthogonal(std::string_view name);
FilterPair orthogonal_filters(std::string_view name);

/// From PyWavelets' `dec_lo` and `rec_lo`, in any scale and with or without their padding. Without
/// the second, the bank is orthogonal. Refuses filters that do not reconstruct.
FilterPair given_filters(const std::vector<double>& taps,
                         const std::vector<double>& synthesis_taps);

}  // namespace sigloom::wavelet
