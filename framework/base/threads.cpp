#include "base/threads.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <exception>
#include <optional>

namespace sigloom::framework {

void with_threads(int count, const std::function<void()>& body) {
  std::optional<tbb::global_control> beyond_the_cores;
  if (count > tbb::info::default_concurrency()) {
    beyond_the_cores.emplace(tbb::global_control::max_allowed_parallelism, count);
  }
  tbb::task_arena(count).execute(body);
}

void parallel_for(Index count, const std::function<void(Index)>& body) {
  if (count == 1) return body(0);
  // Exceptions stay out of TBB, which would cancel sibling loops and let them return half done.
  std::atomic<bool> failed = false;
  std::exception_ptr error;
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(Index{0}, count, [&](Index i) {
      try {
        if (!failed) body(i);
      } catch (...) {
        if (!failed.exchange(true)) error = std::current_exception();
      }
    });
  });
  if (error) std::rethrow_exception(error);
}

}  // namespace sigloom::framework
