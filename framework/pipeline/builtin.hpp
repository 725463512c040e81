// The two ops that the framework runs itself, by handing the file to a format plugin.
#pragma once

#include <sigloom/abi.h>

#include <string_view>

namespace sigloom::framework {

const sigloom_op& read_op();
const sigloom_op& write_op();

/// Keys of a step that are no parameter of its op.
constexpr bool is_reserved_key(std::string_view key) {
  return key == "op" || key == "id" || key == "from" || key == "precision";
}

}  // namespace sigloom::framework
