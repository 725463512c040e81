// What bounds work whose size shows only while it is done.
#pragma once

#include <functional>
#include <sigloom/sample_type.hpp>

namespace sigloom::logic {

struct Budget {
  Index bytes = Index{1} << 40;
  /// Throws if the run has been interrupted.
  std::function<void()> poll = [] {};
  /// What one of the function's values takes beyond a small integer.
  Index value_bytes = 0;

  /// Polls, and fails if `count` items of `size` bytes do not fit.
  void require(Index count, Index size, std::string_view what, std::string_view remedy) const {
    poll();
    if (count <= bytes / size) return;
    fail(what, " does not fit the memory budget of ", bytes >> 20, " MiB; ", remedy);
  }
};

}  // namespace sigloom::logic
