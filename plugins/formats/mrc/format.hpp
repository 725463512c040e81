#pragma once

#include <sigloom/format.hpp>

namespace sigloom::mrc {

Format format();

}  // namespace sigloom::mrc
