// A tick is one message. It leaves the source in order, passes a limiter that bounds how many are
// in flight, visits each step once all its feeders have passed it on, and returns its token:
//
//   source -> limiter -> [gate -> work -> sequencer -> fan] for each step -> gate -> end
#include "run/flow.hpp"

#include <tbb/flow_graph.h>

#include <algorithm>
#include <set>

#include "plan/ticks.hpp"

namespace sigloom::framework {
namespace {

namespace flow = tbb::flow;

struct Tick {
  struct Share {
    Span span;
    Ports ports;
    Tallies tallies;
    size_t arrivals = 0;
  };
  size_t number = 0;
  std::vector<Share> shares;  // for each member, and one more for the end
  double fraction = 0;
};
using Message = std::shared_ptr<Tick>;

/// Turns the schedule into ticks whose pieces are wired up but still empty. A slab is freed when
/// the last tick that holds it lets go.
class TickMaker {
 public:
  TickMaker(const Steps& steps, const Pass& pass, const PassData& data)
      : steps_(steps),
        pass_(pass),
        data_(data),
        ticks_(steps.outlines, pass, steps[0].context().pipe_length()) {
    for (const Member& member : pass.members) windows_.emplace_back(member.feeders.size());
  }

  Message next() {
    const Turns turns = next_turns();
    if (turns.empty()) return nullptr;
    auto tick = std::make_shared<Tick>(Tick{count_++, {}, ticks_.fraction()});
    tick->shares.resize(turns.size() + 1);
    std::map<Stream, std::shared_ptr<const Piece>> made;
    for (size_t m = 0; m < turns.size(); ++m) {
      Tick::Share& share = tick->shares[m];
      share.span = turns[m].span;
      share.ports.resumes = turns[m].resumes;
      share.ports.inputs = inputs_of(m, turns[m], made);
      if (!share.span.empty()) add_outputs(pass_.members[m], share, made);
    }
    return tick;
  }
  size_t count() const { return count_; }

 private:
  /// Reads a pipe as far as the turns need, which may show that they must be shorter.
  Turns next_turns() {
    Turns turns = ticks_.peek();
    for (size_t m = 0; m < turns.size(); ++m) {
      const Step& step = steps_[pass_.members[m].step];
      if (!step.outline.reads_pipe()) continue;
      const bool ended = step.as<Reads>()->input->available(turns[m].span.end) < turns[m].span.end;
      ticks_.end_pipe(step.context().pipe_length());
      if (ended) turns = ticks_.peek();
    }
    ticks_.take(turns);
    return turns;
  }

  std::vector<Pieces> inputs_of(size_t m, const Turn& turn,
                                const std::map<Stream, std::shared_ptr<const Piece>>& made) {
    const Member& member = pass_.members[m];
    const Step& step = steps_[member.step];
    std::vector<Pieces> inputs(member.feeders.size());
    for (size_t port = 0; port < inputs.size(); ++port) {
      if (step.outline.inputs[port].access == Access::unused) continue;
      const Stream source = step.checked.inputs[port].value();
      if (!member.feeders[port]) {
        inputs[port] = {data_.earlier.at(source)};
        continue;
      }
      Pieces& window = windows_[m][port];
      if (made.contains(source)) window.push_back(made.at(source));
      for (const auto& piece : window) {
        if (!piece->span().overlap(turn.needs[port]).empty()) inputs[port].push_back(piece);
      }
      std::erase_if(window, [&](const auto& piece) {
        return piece->span().overlap(turn.later[port]).empty();
      });
    }
    return inputs;
  }

  void add_outputs(const Member& member, Tick::Share& share,
                   std::map<Stream, std::shared_ptr<const Piece>>& made) const {
    for (size_t port = 0; port < member.outputs.size(); ++port) {
      const Stream stream{member.step, port};
      const Route route = member.outputs[port].route;
      auto& output = share.ports.outputs.emplace_back();
      if (route == Route::kept && share.span.end > member.outputs[port].kept.begin)
        output = data_.kept.at(stream);
      if (route == Route::slabs) {
        made[stream] = output = piece_for<SlabPiece>(steps_, member.outputs[port], share.span);
      }
      if (route == Route::fused) {
        made[stream] = on_demand(steps_[member.step], share.span, std::move(share.ports.inputs));
        share.span = {};
      }
    }
  }

  const Steps& steps_;
  const Pass& pass_;
  const PassData& data_;
  Ticks ticks_;
  std::vector<std::vector<Pieces>> windows_;  // for each member and input
  size_t count_ = 0;
};

using Gate = flow::multifunction_node<Message, std::tuple<Message>>;
using FlowNode = flow::function_node<Message, Message>;

/// Passes a tick on when it has come from each of `count` senders.
Gate make_gate(flow::graph& graph, size_t share, size_t count) {
  return {graph, flow::serial, [share, count](const Message& tick, Gate::output_ports_type& out) {
            if (++tick->shares[share].arrivals == count) std::get<0>(out).try_put(tick);
          }};
}

size_t number_of(const Message& tick) { return tick->number; }

struct StepNodes {
  template <class Body>
  StepNodes(flow::graph& graph, size_t share, size_t senders, bool in_order, const Body& body)
      : gate(make_gate(graph, share, senders)),
        before(graph, &number_of),
        work(graph, in_order ? flow::serial : flow::unlimited, body),
        after(graph, &number_of),
        fan(graph) {
    flow::make_edge(flow::output_port<0>(gate), before);
    flow::make_edge(before, work);
    flow::make_edge(work, after);
    flow::make_edge(after, fan);
  }

  Gate gate;
  flow::sequencer_node<Message> before;
  FlowNode work;
  flow::sequencer_node<Message> after;  // a step's users may reach back into all earlier slabs
  flow::broadcast_node<Message> fan;
};

/// A failure stops the run, but its tick still travels on, so that every token comes back.
template <class Body>
void noting_failure(Context& context, const Body& body) {
  try {
    if (!context.stopped()) body();
  } catch (...) {
    context.stop(current_failure());
  }
}

}  // namespace

std::vector<Tallies> run_pass(const Steps& steps, const Pass& pass, const PassData& data) {
  Context& context = steps[0].context();
  const size_t count = pass.members.size();
  std::vector<Tallies> totals;
  totals.reserve(count);
  for (const Member& member : pass.members) totals.push_back(empty_tallies(steps[member.step]));
  TickMaker maker(steps, pass, data);
  size_t returned = 0;

  flow::graph graph;
  flow::input_node<Message> source(graph, [&](tbb::flow_control& control) {
    Message tick;
    noting_failure(context, [&] { tick = maker.next(); });
    if (!tick) control.stop();
    return tick;
  });
  flow::limiter_node<Message> limiter(graph, pass.ticks_at_once);
  flow::make_edge(source, limiter);

  Gate last_gate = make_gate(graph, count, count);
  std::deque<StepNodes> nodes;
  for (size_t m = 0; m < count; ++m) {
    const Member& member = pass.members[m];
    const Step& step = steps[member.step];
    std::set<size_t> feeders;
    for (const std::optional<size_t>& feeder : member.feeders) {
      if (feeder) feeders.insert(*feeder);
    }
    // Where not every thread can have a tile, steps take turns, or they would each bring their own.
    if (pass.tiles_at_once < context.settings().threads && m > 0) feeders.insert(m - 1);
    const bool in_order = step.as<Computes>() == nullptr || step.outline.carries();
    const auto work = [&context, &step, &member, &pass, m](const Message& tick) {
      Tick::Share& share = tick->shares[m];
      const Ports ports = std::move(share.ports);
      if (share.span.empty()) return tick;
      noting_failure(context,
                     [&] { share.tallies = run_slab(step, member, pass, share.span, ports); });
      return tick;
    };
    StepNodes& added =
        nodes.emplace_back(graph, m, std::max<size_t>(feeders.size(), 1), in_order, work);
    if (feeders.empty()) flow::make_edge(limiter, added.gate);
    for (const size_t feeder : feeders) flow::make_edge(nodes[feeder].fan, added.gate);
    flow::make_edge(added.fan, last_gate);
  }

  flow::sequencer_node<Message> last_order(graph, &number_of);
  flow::function_node<Message> end(graph, flow::serial, [&](const Message& tick) {
    ++returned;
    noting_failure(context, [&] {
      for (size_t m = 0; m < count; ++m) {
        merge_tallies(steps[pass.members[m].step], tick->shares[m].tallies, totals[m]);
      }
      data.progress(tick->fraction, steps[pass.members.back().step],
                    tick->shares[count - 1].span.end);
    });
    return flow::continue_msg();
  });
  flow::make_edge(flow::output_port<0>(last_gate), last_order);
  flow::make_edge(last_order, end);
  flow::make_edge(end, limiter.decrementer());

  source.activate();
  graph.wait_for_all();
  context.poll();
  if (returned != maker.count() || maker.next()) {
    throw Failure(Status::failed, "the flow graph lost a slab; this is a bug in Sigloom");
  }
  return totals;
}

}  // namespace sigloom::framework
