// The FFT service. It is the only code that sees FFTW.
#pragma once

#include <sigloom/abi.h>

namespace sigloom::framework {

/// Cached for the life of the process. Throws a `sigloom::Error` for a shape that cannot be.
const sigloom_fft* plan_fft(const sigloom_fft_shape& shape);
void run_fft(const sigloom_fft* plan, void* input, void* output);

}  // namespace sigloom::framework
