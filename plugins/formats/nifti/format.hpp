#pragma once

#include <sigloom/format.hpp>

namespace sigloom::nifti {

Format format();

}  // namespace sigloom::nifti
