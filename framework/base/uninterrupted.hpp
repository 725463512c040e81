// Work that a signal must not cut in half.
#pragma once

#include <mutex>
#include <vector>

namespace sigloom::framework {

/// While one exists, a signal that would end the process waits. Only SIGKILL cannot be made to.
class Uninterrupted {
 public:
  Uninterrupted();
  Uninterrupted(const Uninterrupted&) = delete;
  Uninterrupted& operator=(const Uninterrupted&) = delete;
  ~Uninterrupted();

  /// Each of them holds this. A thread that ends the process by itself takes it first.
  static std::recursive_mutex& mutex();

 private:
  std::scoped_lock<std::recursive_mutex> lock_{mutex()};
  std::vector<int> deferred_;
};

}  // namespace sigloom::framework
