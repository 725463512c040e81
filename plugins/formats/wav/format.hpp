#pragma once

#include <sigloom/format.hpp>

namespace sigloom::wav {

Format format();

}  // namespace sigloom::wav
