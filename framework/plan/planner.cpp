#include "plan/planner.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "plan/needs.hpp"
#include "plugins/format_choice.hpp"
#include "run/gather.hpp"

namespace sigloom::framework {
namespace {

/// Whether a length is, or was computed from, that of a pipe.
bool derives_from_pipe(Index length) { return length >= open_length >> 8; }

bool has_open_input(const Step& step) {
  return std::ranges::any_of(step.inputs, [](const Dataset* input) {
    return input != nullptr && input->slice_count() == open_length;
  });
}

/// Whether a step that takes a stream of unknown length can work as it comes.
bool can_follow_pipe(const Step& step) {
  if (step.output) return step.output->takes_open_length;
  if (derives_from_pipe(step.slices) && step.slices != open_length) return false;
  for (size_t port = 0; port < step.inputs.size(); ++port) {
    if (step.inputs[port] == nullptr || step.inputs[port]->slice_count() != open_length) continue;
    if (step.links[port] == Link::whole) return false;
    // An op that fills a length of its own from a pipe must know how much there is.
    if (step.links[port] == Link::direct && step.slices != open_length &&
        derives_from_pipe(slices_needed(step, port, {0, step.slices}).end)) {
      return false;
    }
  }
  for (size_t port = 0; port < step.outputs.size(); ++port) {
    for (const Plane& plane : step.outputs[port].planes) {
      for (int i = 0; i < plane.box.rank; ++i) {
        if (derives_from_pipe(plane.box.shape[i]) && (i > 0 || !step.flows[port])) return false;
      }
    }
  }
  return true;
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

void plan_op(Step& step, bool running, Index budget) {
  const CheckedStep& checked = step.checked;
  std::deque<RawDataset> kept;
  std::vector<const sigloom_dataset*> inputs;
  inputs.reserve(step.inputs.size());
  for (const Dataset* input : step.inputs) {
    inputs.push_back(input != nullptr ? kept.emplace_back(*input).get() : nullptr);
  }
  const std::vector<sigloom_value> values = checked.parameters.raw();
  const sigloom_plan raw{sizeof(sigloom_plan),
                         step.call.get(),
                         {values.data(), values.size()},
                         inputs.data(),
                         inputs.size(),
                         checked.wanted.data(),
                         running ? 1 : 0,
                         checked.double_precision ? 1 : 0,
                         static_cast<std::uint64_t>(budget)};
  const Call::Busy busy(*step.call, {});
  step.call->require(checked.op->plan(checked.op, &host_table(), &raw, &step.state));
  step.planned = true;
  step.outputs = std::move(step.call->outputs);
  step.outputs.resize(checked.op->output_count);
  for (size_t port = 0; port < step.outputs.size(); ++port) {
    if (checked.wanted[port] == 0 || !step.outputs[port].planes.empty()) continue;
    fail("the op gives no output '", checked.op->outputs[port]->name, "' with these parameters");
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
  const Request request{plane, step.context().actual(dataset.planes[plane].box), into.box};
  Workspace workspace(step.context().buffers());
  gather_into(pieces, request, into, workspace);
  if (type != Type::bytes) return;
  const auto own = [&](const View<Bytes>& cell) {
    cell.data->data = step.call->hold(std::string(as_text(*cell.data))).data();
  };
  for_each_slice("", own, into.as<Bytes>());
}

}  // namespace

void Planner::plan_read(Steps& steps, size_t index) {
  Source& source = sources_[graph_[index].id];
  if (!source.call) source.call = std::make_shared<Call>(context_, graph_[index]);
  Step& step = steps.emplace_back(graph_[index], source.call);
  if (!source.input) {
    const Call::Busy busy(*source.call, {});
    source.input = open_input(*source.call, registry_);
    for (const std::string& file : source.input->files) input_files_.add(file);
  }
  step.input = source.input;
  step.outputs = {source.input->dataset};
  analyse(step);
}

void Planner::offer_samples(Step& step, Sampler& sampler) {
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

void Planner::plan_step(Steps& steps, size_t index, Sampler* sampler) {
  const CheckedStep& checked = graph_[index];
  Step& step = steps.emplace_back(checked, std::make_shared<Call>(context_, checked));
  Call& call = *step.call;
  call.status = sampler != nullptr ? Status::failed : Status::wrong;
  try {
    connect(step, steps);
    if (checked.writes()) {
      step.output = prepare_output(call, *step.inputs[0], registry_);
      if (const std::string loss = graph_.loss(index); !loss.empty()) call.warn(loss);
    } else {
      if (sampler != nullptr) offer_samples(step, *sampler);
      const auto others = reserved_by_others_.find(checked.id);
      const Index taken = others != reserved_by_others_.end() ? others->second : 0;
      plan_op(step, sampler != nullptr, std::max<Index>(context_.settings().memory - taken, 0));
    }
    call.sample = nullptr;
    analyse(step);
  } catch (const Error& error) {
    throw call.failure(error.what(), error.parameter());
  }
}

std::vector<Input*> Planner::open_pipes() const {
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
bool Planner::note_reservations(const Steps& steps) {
  Index total = 0;
  for (const Step& step : steps) total += step.reserved().bytes;
  bool news = false;
  for (const Step& step : steps) {
    const Index own = step.reserved().bytes;
    if (step.input || step.output || own == 0 || own == total) continue;
    news = reserved_by_others_.emplace(step.checked.id, total - own).second || news;
  }
  return news;
}

void Planner::require_distinct_files(const Steps& steps, std::vector<Diagnostic>& problems) const {
  std::set<std::filesystem::path> seen;
  for (const Step& step : steps) {
    if (!step.output) continue;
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

bool Planner::plan(Steps& steps, Sampler* sampler) {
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
        steps.emplace_back(checked, nullptr);
      } else if (checked.reads()) {
        plan_read(steps, index);
        needs_length = open_pipes().size() > 1;
      } else {
        plan_step(steps, index, sampler);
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

}  // namespace sigloom::framework
