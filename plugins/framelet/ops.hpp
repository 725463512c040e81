#pragma once

#include <sigloom/op.hpp>

namespace sigloom::framelet {

Op forward_op();
Op inverse_op();
Op erase_op();
Op recover_op();

}  // namespace sigloom::framelet
