#pragma once

#include <sigloom/format.hpp>

namespace sigloom::numpy {

Format npy_format();
Format npz_format();

}  // namespace sigloom::numpy
