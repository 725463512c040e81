// The still pictures that libavcodec codes.
#pragma once

#include <sigloom/format.hpp>

#include "formats/pictures/headers.hpp"

namespace sigloom::pictures {

Format format(Kind kind);

std::unique_ptr<Reader> open(Kind kind, const File& file, Dataset& dataset);
void prepare(Kind kind, const File& file, Dataset& dataset);
std::unique_ptr<Writer> create(Kind kind, const File& file, const Dataset& dataset);

}  // namespace sigloom::pictures
