#include "host/call.hpp"

#include <unistd.h>

#include <algorithm>
#include <utility>

namespace sigloom::framework {

Call::Call(Call& parent, std::string path)
    : status(Status::failed),
      context_(parent.context_),
      step_(parent.step_),
      parent_(&parent),
      path_(std::move(path)) {}

void Call::require(int result) {
  if (result == 0) return;
  context_.poll();
  const std::scoped_lock lock(mutex_);
  throw failure_ ? Failure(*failure_) : failure("the plugin failed without giving a reason");
}

Failure Call::failure(const std::string& message, std::string_view parameter) const {
  const bool given = !parameter.empty() && step_.written.find(parameter) != nullptr;
  const std::string subject = path_.empty() ? "" : quote(path_) + ": ";
  return {given ? Status::wrong : status, subject + message,
          step_.locate(given || path_.empty() ? parameter : "path"), step_.label()};
}

void Call::keep(const Failure& failure, bool about_parameter) {
  const std::scoped_lock lock(mutex_);
  if (failure_) return;
  failure_ = failure;
  blames_parameter_ = about_parameter;
}

void Call::warn(const std::string& message) {
  constexpr size_t most_warnings = 20;
  if (parent_ != nullptr) return parent_->warn(message);
  const std::scoped_lock lock(mutex_);
  if (warnings_.size() < most_warnings && std::ranges::count(warnings_, message) == 0) {
    warnings_.push_back(message);
  }
}

void Call::report(const std::string& key, Value value) {
  if (parent_ != nullptr) return parent_->report(key, std::move(value));
  const std::scoped_lock lock(mutex_);
  results_.set(key, std::move(value));
}

void Call::describe_result(const std::string& key, ResultForm form) {
  if (parent_ != nullptr) return parent_->describe_result(key, std::move(form));
  const std::scoped_lock lock(mutex_);
  result_forms_[key] = std::move(form);
}

ResultForms Call::result_forms() const {
  const std::scoped_lock lock(mutex_);
  return result_forms_;
}

std::vector<std::string> Call::warnings() const {
  const std::scoped_lock lock(mutex_);
  return warnings_;
}

Values Call::results() const {
  const std::scoped_lock lock(mutex_);
  return results_;
}

const std::string& Call::hold(std::string text) {
  const std::scoped_lock lock(mutex_);
  return held_.emplace_back(std::move(text));
}

Call::Busy::Busy(Call& call, Span span) : call_(call), span_(span) {
  const std::scoped_lock lock(call_.mutex_);
  start_ = call_.context_.seconds();
  if (call_.busy_++ == 0) call_.busy_since_ = start_;
}

Call::Busy::~Busy() {
  const std::scoped_lock lock(call_.mutex_);
  const double now = call_.context_.seconds();
  if (--call_.busy_ == 0) call_.seconds_ += now - call_.busy_since_;
  if (call_.context_.settings().trace) {
    call_.context_.record({call_.step_.id, span_, ::gettid(), start_, now});
  }
}

}  // namespace sigloom::framework
