// The host's threads and FFT service for code that runs outside any pipeline, as tests do.
#pragma once

#include <sigloom/host.hpp>

namespace sigloom::framework {

Host standalone_host();

}  // namespace sigloom::framework
