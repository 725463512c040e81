#include "plan/passes.hpp"

#include <algorithm>
#include <ranges>

#include "plan/regions.hpp"

namespace sigloom::framework {
namespace {

class Arranger {
 public:
  Arranger(const Outlines& steps, const Goals& goals, std::set<Stream> held_back)
      : steps_(steps), goals_(goals), kept_(std::move(held_back)), pass_(steps.size()) {
    kept_.insert(goals.wanted.begin(), goals.wanted.end());
    for (const auto& [step, span] : goals.steps) needed_.insert(step);
    for (size_t user = steps.size(); user-- > 0;) {
      if (needed_.contains(user)) add_edges(user);
    }
    find_ranges();
    std::ranges::reverse(edges_);
    do {
      number_passes();
    } while (keep_what_crosses_passes());
  }

  std::vector<Pass> passes() const {
    std::map<int, Pass> by_number;
    std::map<size_t, size_t> positions;
    for (const size_t index : needed_) {
      std::vector<Member>& members = by_number[pass_[index]].members;
      positions[index] = members.size();
      members.push_back(member_for(index, positions));
    }
    std::vector<Pass> list;
    list.reserve(by_number.size());
    for (auto& [number, pass] : by_number) list.push_back(std::move(pass));
    return list;
  }

 private:
  struct Edge {
    Stream stream;
    size_t user;
  };

  void add_edges(size_t user) {
    for (const Outline::In& input : steps_[user].inputs) {
      if (input.access == Access::unused || goals_.at_hand.contains(*input.source)) continue;
      const Stream stream = *input.source;
      needed_.insert(stream.step);
      edges_.push_back({stream, user});
      users_[stream].push_back(user);
      if (input.access == Access::whole || !steps_[stream.step].outputs[stream.port].flows) {
        kept_.insert(stream);
      }
    }
  }

  /// Only the last run may keep part of a stream; an earlier one keeps it for whatever comes after.
  void find_ranges() {
    ranges_ = goals_.steps;
    const Position position{goals_.pipe_length};
    for (const size_t index : needed_ | std::views::reverse) {
      const Outline& step = steps_[index];
      Span range = step.aligned(ranges_[index], goals_.pipe_length);
      if (step.carry == SIGLOOM_CARRY_HISTORY) range.begin = 0;
      for (size_t port = 0; port < step.inputs.size(); ++port) {
        const Outline::In& input = step.inputs[port];
        if (input.access == Access::unused) continue;
        const Outline& source = steps_[input.source->step];
        const bool part = goals_.last && input.access == Access::in_order &&
                          source.outputs[input.source->port].flows;
        Span& fed = ranges_[input.source->step];
        fed = fed.hull(part ? slices_needed(step, port, range, position)
                            : source.everything(goals_.pipe_length));
      }
    }
  }

  /// Sources start as late as they can, so that they stream into their users; all else follows
  /// as early as it can.
  void number_passes() {
    std::ranges::fill(pass_, 0);
    for (auto edge = edges_.rbegin(); edge != edges_.rend(); ++edge) {
      int& pass = pass_[edge->stream.step];
      pass = std::min(pass, pass_[edge->user] - (kept_.contains(edge->stream) ? 1 : 0));
    }
    std::set<size_t> moved;
    const auto flowing = [this](const Outline::In& input) { return flows(input); };
    for (const Edge& edge : edges_) {
      const bool kept = kept_.contains(edge.stream);
      // A step that only reads kept streams is a source of its pass.
      if (kept && std::ranges::none_of(steps_[edge.user].inputs, flowing)) continue;
      const int earliest = pass_[edge.stream.step] + (kept ? 1 : 0);
      int& pass = pass_[edge.user];
      pass = moved.insert(edge.user).second ? earliest : std::max(pass, earliest);
    }
  }

  bool flows(const Outline::In& input) const {
    return input.access != Access::unused && !kept_.contains(*input.source) &&
           !goals_.at_hand.contains(*input.source);
  }

  bool keep_what_crosses_passes() {
    const size_t before = kept_.size();
    for (const Edge& edge : edges_) {
      if (pass_[edge.stream.step] != pass_[edge.user]) kept_.insert(edge.stream);
    }
    return kept_.size() > before;
  }

  std::optional<size_t> only_user(Stream stream) const {
    const auto found = users_.find(stream);
    const bool one = found != users_.end() && found->second.size() == 1;
    return one && !goals_.wanted.contains(stream) ? std::optional(found->second[0]) : std::nullopt;
  }

  Route route_of(Stream stream) const {
    if (kept_.contains(stream)) return Route::kept;
    if (!users_.contains(stream)) return Route::dropped;
    const Outline& step = steps_[stream.step];
    const std::optional<size_t> user = only_user(stream);
    const bool fuses = step.pointwise && step.outputs.size() == 1 && user &&
                       steps_[*user].pointwise && !goals_.steps.contains(stream.step) &&
                       steps_[*user].tasks().size() == step.tasks().size() &&
                       steps_[*user].tasks()[0].domain == step.tasks()[0].domain;
    return fuses ? Route::fused : Route::slabs;
  }

  Member::Out output_for(Stream stream, std::optional<Span> goal) const {
    const Outline& step = steps_[stream.step];
    Storage storage = step.outputs[stream.port].storage;
    Member::Out output;
    output.route = route_of(stream);
    if (output.route == Route::kept) {
      output.kept = step.outputs[stream.port].flows ? step.aligned(goal.value(), goals_.pipe_length)
                                                    : Span{0, storage.slices()};
    }
    const std::optional<size_t> user = only_user(stream);
    if (goals_.last && !step.reads() && user && steps_[*user].writes()) {
      output.writer = user;
      storage.types = std::get<Writing>(steps_[*user].work).file.types;
    }
    storage.dense = step.reads() || output.writer;
    output.storage = std::make_shared<const Storage>(std::move(storage));
    return output;
  }

  /// What later passes read of a stream is made, whatever else is asked of its step.
  std::optional<Span> goal_of(size_t index) const {
    const Outline& step = steps_[index];
    const bool asked = goals_.steps.contains(index);
    for (size_t port = 0; port < step.outputs.size(); ++port) {
      if (kept_.contains({index, port}) && (!asked || users_.contains({index, port})))
        return step.aligned(ranges_.at(index), goals_.pipe_length);
    }
    return asked ? std::optional(goals_.steps.at(index)) : std::nullopt;
  }

  Member member_for(size_t index, const std::map<size_t, size_t>& positions) const {
    Member member;
    member.step = index;
    member.goal = goal_of(index);
    for (size_t port = 0; port < steps_[index].outputs.size(); ++port) {
      member.outputs.push_back(output_for({index, port}, member.goal));
    }
    for (const Outline::In& input : steps_[index].inputs) {
      member.feeders.push_back(flows(input) ? std::optional(positions.at(input.source->step))
                                            : std::nullopt);
    }
    return member;
  }

  const Outlines& steps_;
  const Goals& goals_;
  std::set<size_t> needed_;
  std::vector<Edge> edges_;  // in the order of their users
  std::map<Stream, std::vector<size_t>> users_;
  std::set<Stream> kept_;
  std::map<size_t, Span> ranges_;  // of each step: all that is needed of it
  std::vector<int> pass_;          // of each step; only their order matters
};

}  // namespace

std::vector<Pass> arrange(const Outlines& steps, const Goals& goals,
                          const std::set<Stream>& held_back) {
  return Arranger(steps, goals, held_back).passes();
}

bool is_read_by(const Outlines& steps, std::span<const Pass> passes, Stream stream) {
  return std::ranges::any_of(passes, [&](const Pass& pass) {
    return std::ranges::any_of(pass.members, [&](const Member& member) {
      return std::ranges::count(steps[member.step].inputs, stream, &Outline::In::source) > 0;
    });
  });
}

}  // namespace sigloom::framework
