#pragma once

#include <sigloom/op.hpp>

namespace sigloom::sliding {

Op denoise_op();

}  // namespace sigloom::sliding
