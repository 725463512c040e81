#include "run/setup.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "plugins/format_choice.hpp"
#include "run/declarations.hpp"
#include "samples/gather.hpp"

namespace sigloom::framework {
namespace {

/// A source is read at most so many times, and its readers take at most this share of the budget.
constexpr Index most_readers = 16;
constexpr Index readers_share = 4;

/// Whether a length is, or was computed from, that of a pipe.
bool derives_from_pipe(Index length) { return length >= open_length >> 8; }

bool has_open_input(const Step& step) {
  return std::ranges::any_of(step.inputs, [](const Dataset* input) {
    return input != nullptr && input->slice_count() == open_length;
  });
}

/// Whether a step that takes a stream of unknown length can work as it comes.
bool can_follow_pipe(const Step& step) {
  if (const auto* writes = step.as<Writes>()) return writes->output->takes_open_length;
  const Outline& outline = step.outline;
  if (derives_from_pipe(outline.slices) && outline.slices != open_length) return false;
  for (size_t port = 0; port < outline.inputs.size(); ++port) {
    const Outline::In& input = outline.inputs[port];
    if (input.storage.slices() != open_length) continue;
    if (input.access == Access::whole) return false;
    // An op that fills a length of its own from a pipe must know how much there is.
    if (input.access == Access::in_order && outline.slices != open_length &&
        derives_from_pipe(slices_needed(outline, port, {0, outline.slices}, step.position()).end)) {
      return false;
    }
  }
  for (const Outline::Out& output : outline.outputs) {
    for (const Box& box : output.storage.boxes) {
      for (int i = 0; i < box.rank; ++i) {
        if (derives_from_pipe(box.shape[i]) && (i > 0 || !output.flows)) return false;
      }
    }
  }
  return true;
}

Step& add(Steps& steps, const CheckedStep& checked, std::shared_ptr<Call> call) {
  return steps.emplace_back(checked, std::move(call), steps.outlines.emplace_back());
}

/// Completes the outline of the last step. `reserved` is what its file holds.
void outline_last(Steps& steps, decltype(Outline::work) work, Reserved reserved = {}) {
  const Step& step = steps.back();
  Outline& outline = steps.outlines.back();
  outline.work = std::move(work);
  outline.reserved = step.call->reserved + reserved;
  for (size_t port = 0; port < step.inputs.size(); ++port) {
    const Dataset* const input = step.inputs[port];
    outline.inputs.push_back(
        {step.checked.inputs[port], input != nullptr ? Storage(*input, false) : Storage()});
  }
  for (const Dataset& output : step.outputs) outline.outputs.push_back({Storage(output, false)});
  analyse(outline);
}

void connect(Step& step, const Steps& steps) {
  const sigloom_op& op = *step.checked.op;
  for (size_t port = 0; port < step.checked.inputs.size(); ++port) {
    const std::optional<Stream>& source = step.checked.inputs[port];
    step.inputs.push_back(source ? &steps[source->step].outputs[source->port] : nullptr);
    if (!source) continue;
    const sigloom_port& declared = *op.inputs[std::min(port, op.input_count - 1)];
    if (takes_kind(declared.kinds, step.inputs[port]->kind)) continue;
    fail("the input '", declared.name, "' takes data of the kind ",
         join(split(declared.kinds != nullptr ? declared.kinds : "array table", ' '), " or "),
         ", but step ", steps[source->step].checked.label(), " gives ", step.inputs[port]->kind);
  }
}

void copy_sample(const Step& step, Sampler& sampler, size_t port, size_t plane,
                 const AnyView& into) {
  if (port >= step.inputs.size() || step.inputs[port] == nullptr ||
      plane >= step.inputs[port]->planes.size()) {
    fail("the op samples a plane that does not exist");
  }
  const Dataset& dataset = *step.inputs[port];
  const Type type = dataset.planes[plane].type;
  if (is_complex(type) && !is_complex(into.sample_type())) {
    fail(
        "the op takes real values, but its input is complex; put 'magnitude' or 'phase' before it");
  }
  if (into.region().names() != dataset.planes[plane].box.names() ||
      (type == Type::bytes) != (into.sample_type() == Type::bytes)) {
    fail("the op cannot take the plane ", quote(dataset.planes[plane].name), ", which is ",
         dataset.planes[plane].box.describe(), " ", name_of(type));
  }
  if (into.region().count() == 0) return;
  Span span{0, 1};
  if (dataset.sliceable()) {
    span = {into.box.origin[0], into.box.origin[0] + into.box.shape[0]};
    span =
        fold(span, step.call->available(port, std::max(span.end, 1 - span.begin)), Border::mirror);
  }
  const Pieces pieces = sampler.sample(step.checked.inputs[port].value(), span);
  const Request request{plane, actual(dataset.planes[plane].box, step.context().pipe_length()),
                        into.box};
  Workspace workspace(step.context().buffers());
  gather_into(pieces, request, into, workspace);
  if (type != Type::bytes) return;
  const auto own = [&](const View<Bytes>& cell) {
    cell.data->data = step.call->hold(std::string(as_text(*cell.data))).data();
  };
  for_each_slice("", own, into.as<Bytes>());
}

}  // namespace

void Setup::add_read(Steps& steps, size_t index) {
  Source& source = sources_[graph_[index].id];
  if (!source.call) source.call = std::make_shared<Call>(context_, graph_[index]);
  Step& step = add(steps, graph_[index], source.call);
  if (!source.input) {
    const Call::Busy busy(*source.call, {});
    source.input = open_input(*source.call, registry_);
    for (const std::string& file : source.input->files) input_files_.add(file);
  }
  step.body = Reads{source.input};
  step.outputs = {source.input->dataset};
  outline_last(steps, Reading(), source.input->reserved);
}

void Setup::offer_samples(Step& step, Sampler& sampler) {
  step.call->sample = [&step, &sampler](size_t port, size_t plane, const AnyView& into) {
    const Call::Idle idle(*step.call);
    copy_sample(step, sampler, port, plane, into);
  };
  step.call->available = [this, &step](size_t port, Index length) {
    const Index declared = step.inputs.at(port) != nullptr ? step.inputs[port]->slice_count() : 0;
    return declared == open_length ? open_pipes().at(0)->available(length)
                                   : std::min(length, declared);
  };
}

void Setup::add_step(Steps& steps, size_t index, Sampler* sampler) {
  const CheckedStep& checked = graph_[index];
  Step& step = add(steps, checked, std::make_shared<Call>(context_, checked));
  Call& call = *step.call;
  call.status = sampler != nullptr ? Status::failed : Status::wrong;
  try {
    connect(step, steps);
    if (checked.writes()) {
      step.body = Writes{prepare_output(call, *step.inputs[0], registry_)};
      const Output& output = *step.as<Writes>()->output;
      if (const std::string loss = graph_.loss(index); !loss.empty()) call.warn(loss);
      outline_last(steps, Writing{Storage(output.dataset, true), output.granule}, output.reserved);
    } else {
      if (sampler != nullptr) offer_samples(step, *sampler);
      const auto others = reserved_by_others_.find(checked.id);
      const Index taken = others != reserved_by_others_.end() ? others->second : 0;
      const Index budget = std::max<Index>(context_.settings().memory - taken, 0);
      outline_last(steps, declare_op(step, sampler != nullptr, budget));
      call.sample = nullptr;
    }
  } catch (const Error& error) {
    throw call.failure(error.what(), error.parameter());
  }
}

std::vector<Input*> Setup::open_pipes() const {
  std::vector<Input*> pipes;
  for (const auto& [id, source] : sources_) {
    if (source.input && source.input->dataset.slice_count() == open_length) {
      pipes.push_back(source.input.get());
    }
  }
  return pipes;
}

/// An op that holds much memory may have a leaner way, so it is planned once more with what the
/// others leave. Returns whether there is such an op that has not been told yet.
bool Setup::note_reservations(const Steps& steps) {
  Index total = 0;
  for (const Step& step : steps) total += step.outline.reserved.bytes;
  bool news = false;
  for (const Step& step : steps) {
    const Index own = step.outline.reserved.bytes;
    if (step.as<Computes>() == nullptr || own == 0 || own == total) continue;
    news = reserved_by_others_.emplace(step.checked.id, total - own).second || news;
  }
  return news;
}

void Setup::require_distinct_files(const Steps& steps, std::vector<Diagnostic>& problems) const {
  std::set<std::filesystem::path> seen;
  for (const Step& step : steps) {
    if (!step.outline.writes()) continue;
    const std::string& path = step.checked.parameters.text("path");
    const auto complain = [&](const char* fault) {
      problems.push_back({step.checked.locate("path"), step.checked.label(),
                          concat(quote(path), fault, "; write to another name")});
    };
    std::error_code ignored;
    if (!is_pipe(path) && input_files_.contains(path)) complain(" is also an input");
    const auto full = std::filesystem::weakly_canonical(std::filesystem::absolute(path), ignored);
    if (path != "/dev/null" && !seen.insert(full).second)
      complain(" is written by an earlier step");
  }
}

bool Setup::fill(Steps& steps, Sampler* sampler) {
  for (const std::string& file : context_.settings().protected_files) input_files_.add(file);
  std::vector<Diagnostic> problems;
  Status status = Status::failed;
  std::vector<bool> sound;
  bool needs_length = false;
  for (size_t index = 0; index < graph_.size() && !needs_length; ++index) {
    const CheckedStep& checked = graph_[index];
    sound.push_back(std::ranges::all_of(
        checked.inputs, [&](const auto& source) { return !source || sound[source->step]; }));
    try {
      if (!sound.back()) {
        add(steps, checked, nullptr);
      } else if (checked.reads()) {
        add_read(steps, index);
        needs_length = open_pipes().size() > 1;
      } else {
        add_step(steps, index, sampler);
        needs_length = has_open_input(steps.back()) && !can_follow_pipe(steps.back());
      }
    } catch (const Failure& latest) {
      if (checked.writes() && sampler == nullptr &&
          graph_.adapt(index, *steps.back().inputs.at(0), latest))
        return false;
      const Failure& failure = graph_.first_refusal(index, latest);
      // The op may only have balked at the stand-in for a pipe's length. A wrong parameter has
      // no such excuse, and the user should not wait for the end of the pipe to hear of it.
      needs_length = has_open_input(steps.back()) && !steps.back().call->blames_parameter();
      if (!needs_length && (sampler != nullptr || context_.stopped())) throw;
      if (needs_length) break;
      sound.back() = false;
      status = std::max(status, failure.status());
      problems.insert(problems.end(), failure.diagnostics().begin(), failure.diagnostics().end());
    }
  }
  const size_t earlier = problems.size();
  require_distinct_files(steps, problems);
  if (!problems.empty())
    throw Failure(problems.size() > earlier ? Status::wrong : status, problems);
  if (!needs_length) return sampler != nullptr || !note_reservations(steps);
  for (Input* pipe : open_pipes()) pipe->spool();
  return false;
}

bool Setup::read_again(const Steps& steps, Stream stream, Index peak) {
  const Outline& source = steps.outlines[stream.step];
  if (!source.reads() || !source.outputs[0].flows ||
      is_pipe(steps[stream.step].checked.parameters.text("path"))) {
    return false;
  }
  Index users = 0;
  std::optional<std::pair<size_t, size_t>> last_in_order;  // a step and its port
  for (size_t index = 0; index < steps.size(); ++index) {
    for (size_t port = 0; port < steps.outlines[index].inputs.size(); ++port) {
      const Outline::In& input = steps.outlines[index].inputs[port];
      if (input.source != stream || input.access == Access::unused) continue;
      ++users;
      if (input.access == Access::in_order) last_in_order = {index, port};
    }
  }
  const Index memory = context_.settings().memory;
  if (users < 2 || users > most_readers || !last_in_order ||
      source.reserved.bytes > std::min(memory / readers_share / users, memory - peak)) {
    return false;
  }
  graph_.repeat_source(last_in_order->first, last_in_order->second);
  return true;
}

bool Setup::accept(const Steps& steps, const Schedule& schedule) {
  for (const Pass& pass : schedule.passes) {
    for (const Member& member : pass.members) {
      for (size_t port = 0; port < member.outputs.size(); ++port) {
        const Member::Out& output = member.outputs[port];
        if (!output.on_disk) continue;
        if (output.kept.end == open_length && !open_pipes().empty()) {
          for (Input* pipe : open_pipes()) pipe->spool();
          return false;
        }
        if (read_again(steps, {member.step, port}, schedule.peak)) return false;
      }
    }
  }
  return true;
}

}  // namespace sigloom::framework
