// A look at a compressed frame before GDCM gets it, which trusts the frame to fit its header.
#pragma once

#include "formats/dicom/frames.hpp"

namespace sigloom::dicom {

inline constexpr std::string_view run_length_syntax = "1.2.840.10008.1.2.5";

/// Refuses a frame that is cut short, or is unlike `layout`. Returns the bits of a sample.
int check_stream(std::string_view syntax, const Layout& layout, std::string_view packed);

/// GDCM mixes up the bytes of 16-bit colors in run lengths, so these are decoded here.
std::string expand_runs(const Layout& layout, std::string_view packed);

}  // namespace sigloom::dicom
