// The vector code that runs a program on a bundle of lines.
#pragma once

#include "common/filterbank/program.hpp"

namespace sigloom::filterbank {

template <class Real>
inline constexpr Index bundle_lanes = 128 / sizeof(Real);

/// `count` lines. Either they lie side by side (`across` is 1), or each is contiguous.
template <class Real>
struct Lines {
  Real* data;
  Index along;
  Index across;
  Index count;
};

/// `rows` has room for the program's rows of `bundle_lanes` samples, or of one sample if there is
/// one line, and is aligned to 64 bytes. `from` and `to` may be the same lines.
void run_bundle(const Program& program, const Lines<const float>& from, const Lines<float>& to,
                float* rows);
void run_bundle(const Program& program, const Lines<const double>& from, const Lines<double>& to,
                double* rows);

}  // namespace sigloom::filterbank
