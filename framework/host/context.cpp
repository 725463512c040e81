#include "host/context.hpp"

#include <utility>

#include "base/limits.hpp"

namespace sigloom::framework {

Context::Context(Settings settings) : settings_(std::move(settings)) {
  if (settings_.threads == 0) settings_.threads = default_threads();
  if (settings_.memory == 0) settings_.memory = default_memory();
  if (settings_.oracle) settings_.threads = 1;
}

double Context::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Context::stop(const Failure& failure) {
  const std::scoped_lock lock(mutex_);
  if (!failure_) failure_ = failure;
  failed_ = true;
}

bool Context::stopped() const {
  return failed_ || (settings_.interrupt != nullptr && *settings_.interrupt);
}

void Context::poll() const {
  if (!stopped()) return;
  const std::scoped_lock lock(mutex_);
  const bool interrupted = settings_.interrupt != nullptr && *settings_.interrupt;
  if (failure_ && !interrupted) throw Failure(*failure_);
  throw Failure(Status::interrupted, "interrupted; no output was written");
}

void Context::record(TraceEvent event) {
  const std::scoped_lock lock(mutex_);
  trace_.push_back(std::move(event));
}

std::vector<TraceEvent> Context::take_trace() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(trace_, {});
}

}  // namespace sigloom::framework
