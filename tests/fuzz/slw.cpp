#include "fuzz.hpp"
#include "plugins/wavelet/slw_bytes.hpp"

void sigloom::fuzz(std::string_view bytes) { wavelet::decode_bytes(bytes); }
