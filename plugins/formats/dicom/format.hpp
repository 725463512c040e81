#pragma once

#include <sigloom/format.hpp>

namespace sigloom::dicom {

Format format();

}  // namespace sigloom::dicom
