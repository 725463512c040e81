#pragma once

#include <sigloom/format.hpp>

namespace sigloom::y4m {

Format format();

}  // namespace sigloom::y4m
