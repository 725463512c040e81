// The host's side of `sigloom_step`: everything that a plugin says about one step.
#pragma once

#include <sigloom/abi.h>

#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "host/context.hpp"
#include "pipeline/graph.hpp"
#include "plan/outline.hpp"

struct sigloom_step {};

namespace sigloom::framework {

const sigloom_host& host_table();

/// How a result is shown to people.
struct ResultForm {
  std::string unit;
  double negligible = 0;  // smaller magnitudes are shown as 0
};
using ResultForms = std::map<std::string, ResultForm>;

class Call : public sigloom_step {
 public:
  Call(Context& context, const CheckedStep& step) : context_(context), step_(step) {}
  /// For one of the files of `parent`'s step, which gets its warnings.
  Call(Call& parent, std::string path);

  Context& context() const { return context_; }
  const CheckedStep& step() const { return step_; }

  /// Throws if a plugin's function returned failure.
  void require(int result);
  /// A failure of this step, at the place where `parameter` was given.
  Failure failure(const std::string& message, std::string_view parameter = {}) const;
  /// Remembers why a call failed, for `require`.
  void keep(const Failure& failure, bool about_parameter = false);
  bool blames_parameter() const { return blames_parameter_; }

  void warn(const std::string& message);
  void report(const std::string& key, Value value);
  void describe_result(const std::string& key, ResultForm form);
  std::vector<std::string> warnings() const;
  Values results() const;
  ResultForms result_forms() const;
  /// A copy that lasts as long as the step.
  const std::string& hold(std::string text);

  /// Counts the time during which at least one of these exists as the step's.
  class Busy {
   public:
    Busy(Call& call, Span span);
    Busy(const Busy&) = delete;
    Busy& operator=(const Busy&) = delete;
    ~Busy();

   private:
    Call& call_;
    Span span_;
    double start_;
  };
  /// Within a `Busy` while planning: leaves out the time that other steps take for a sample.
  class Idle {
   public:
    explicit Idle(Call& call) : call_(call), start_(call.context_.seconds()) {}
    Idle(const Idle&) = delete;
    Idle& operator=(const Idle&) = delete;
    ~Idle() { call_.seconds_ -= call_.context_.seconds() - start_; }

   private:
    Call& call_;
    double start_;
  };
  double seconds() const { return seconds_; }

  /// What a failure means now: `wrong` until the pipeline and its inputs are known to fit.
  Status status = Status::wrong;

  std::vector<Dataset> outputs;
  std::vector<DeclaredTask> tasks;
  std::vector<std::int32_t> tally_rules;
  std::vector<std::string> other_files;
  Reserved reserved;
  std::atomic<bool> knows_threads = false;
  Index granule = 1;
  Index planned_memory = 0;  // for reports, beside what it reserves

  /// The services that are open to the plugin just now.
  std::function<void(size_t port, size_t plane, const AnyView& into)> sample;
  std::mutex sampling;
  std::function<Index(size_t port, Index length)> available;
  std::function<std::string(const std::string& path)> stage;

 private:
  Context& context_;
  const CheckedStep& step_;
  Call* parent_ = nullptr;
  std::string path_;

  mutable std::mutex mutex_;
  std::optional<Failure> failure_;
  bool blames_parameter_ = false;
  std::vector<std::string> warnings_;
  Values results_;
  ResultForms result_forms_;
  std::deque<std::string> held_;
  int busy_ = 0;
  double busy_since_ = 0;
  double seconds_ = 0;
};

}  // namespace sigloom::framework
