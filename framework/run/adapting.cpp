#include "run/adapting.hpp"

#include "files/sequence.hpp"
#include "pipeline/parameters.hpp"

namespace sigloom::framework {

AdaptedGraph::AdaptedGraph(const Graph& graph, Registry& registry)
    : registry_(registry), steps_(graph.steps.begin(), graph.steps.end()) {
  for (CheckedStep& step : steps_) order_.push_back(&step);
}

/// Puts `step` just before `user`, as the source of its input `port`.
void AdaptedGraph::insert(CheckedStep& step, size_t user, size_t port) {
  for (CheckedStep* later : std::span(order_).subspan(user)) {
    for (std::optional<Stream>& input : later->inputs) {
      if (input && input->step >= user) ++input->step;
    }
  }
  order_[user]->inputs[port] = Stream{user, 0};
  order_.insert(order_.begin() + static_cast<Index>(user), &step);
}

/// Moves `index` on, with the `write` that it names.
void AdaptedGraph::insert_before(
    size_t& index, const std::string& op,
    std::initializer_list<std::pair<const char*, const char*>> parameters) {
  CheckedStep& write = *order_[index];
  CheckedStep& step = steps_.emplace_back();
  step.op = registry_.find_op(op);
  if (step.op == nullptr) throw Failure(attempts_.at(write.id).refusal);
  step.id = concat(write.id, ':', op, '-', parameters.begin()->second);
  step.written.location = write.written.location;
  for (const auto& [name, value] : parameters) step.written.set(name, Node::scalar(value));
  std::vector<Diagnostic> problems;
  step.parameters = parse_parameters(step.written, {step.op->parameters, step.op->parameter_count},
                                     step.label(), problems);
  step.double_precision = write.double_precision;
  step.inputs = {write.inputs[0]};
  step.wanted.resize(step.op->output_count);
  step.wanted[0] = 1;
  insert(step, index++, 0);
}

void AdaptedGraph::repeat_source(size_t user, size_t port) {
  CheckedStep& copy = steps_.emplace_back(*order_[order_[user]->inputs[port].value().step]);
  copy.id = concat(copy.id, ":for-", order_[user]->id, '-', port + 1);
  insert(copy, user, port);
}

bool AdaptedGraph::adapt(size_t index, const Dataset& given, const Failure& refusal) {
  const CheckedStep& write = *order_[index];
  const Plane& plane = given.planes.at(0);
  const bool rgb = given.metadata.is(meta::color_model, meta::ColorModel::rgb);
  const auto [attempt, first] = attempts_.try_emplace(write.id, Attempt{refusal, ""});
  if (!first) {
    if (!rgb || plane.source_type != Type::uint16) return false;
    attempt->second.loss = "the format holds 8 bits, so the clip's levels are rounded to those";
    insert_before(index, "convert", {{"type", "uint8"}});
    return true;
  }
  const bool one_picture =
      plane.box.size('t') == 1 || NumberedName::parse(write.parameters.text("path"));
  if (given.find("Cb") == 1 && one_picture) {
    insert_before(index, "color", {{"to", "rgb"}});
    // A still picture does not say how many of its 16 bits are used.
    if (plane.source_type == Type::uint16 && plane.source_bits > 0)
      insert_before(index, "convert", {{"type", "uint16"}, {"bits", "16"}});
    return true;
  }
  if (rgb && plane.box.has('t') && given.color_channels(0) == 3) {
    insert_before(index, "color", {{"to", "ycbcr"}, {"subsampling", "444"}});
    return true;
  }
  attempts_.erase(attempt);
  return false;
}

const Failure& AdaptedGraph::first_refusal(size_t index, const Failure& latest) const {
  const auto attempt = attempts_.find(order_[index]->id);
  return attempt != attempts_.end() ? attempt->second.refusal : latest;
}

std::string AdaptedGraph::loss(size_t index) const {
  const auto attempt = attempts_.find(order_[index]->id);
  return attempt != attempts_.end() ? attempt->second.loss : "";
}

}  // namespace sigloom::framework
