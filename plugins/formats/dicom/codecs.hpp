// Compressed frames, through GDCM: JPEG, JPEG-LS and JPEG 2000.
#pragma once

#include "formats/dicom/frames.hpp"

namespace sigloom::dicom {

/// The frame's samples, interleaved and little-endian.
std::string decompress(const std::string& syntax, const Layout& layout, const std::string& packed);

}  // namespace sigloom::dicom
