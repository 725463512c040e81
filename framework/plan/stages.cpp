#include "plan/stages.hpp"

#include <algorithm>

namespace sigloom::framework {
namespace {

struct Edge {
  Stream stream;
  size_t user;
  size_t port;
};

class Arranger {
 public:
  Arranger(const Steps& steps, const Goals& goals)
      : steps_(steps), goals_(goals), kept_(goals.wanted), level_(steps.size()) {
    for (const auto& [step, span] : goals.steps) needed_.insert(step);
    for (size_t user = steps.size(); user-- > 0;) {
      if (needed_.contains(user)) add_edges(user);
    }
    std::ranges::reverse(edges_);
    do {
      assign_levels();
    } while (keep_what_crosses_stages());
  }

  std::vector<Stage> stages() const {
    std::map<int, Stage> by_level;
    std::map<size_t, size_t> positions;
    for (const size_t index : needed_) {
      std::vector<Member>& members = by_level[level_[index]].members;
      positions[index] = members.size();
      members.push_back(member_for(index, positions));
    }
    std::vector<Stage> list;
    list.reserve(by_level.size());
    for (auto& [level, stage] : by_level) list.push_back(std::move(stage));
    return list;
  }

 private:
  void add_edges(size_t user) {
    const Step& step = steps_[user];
    for (size_t port = 0; port < step.links.size(); ++port) {
      if (step.links[port] == Link::unused) continue;
      const Stream stream = step.checked.inputs[port].value();
      if (goals_.kept.contains(stream)) continue;
      needed_.insert(stream.step);
      edges_.push_back({stream, user, port});
      users_[stream].push_back(user);
      if (step.links[port] == Link::whole || !steps_[stream.step].flows[stream.port]) {
        kept_.insert(stream);
      }
    }
  }

  /// Sources start as late as they can, so that they stream into their users; all else follows
  /// as early as it can.
  void assign_levels() {
    std::ranges::fill(level_, 0);
    for (auto edge = edges_.rbegin(); edge != edges_.rend(); ++edge) {
      int& level = level_[edge->stream.step];
      level = std::min(level, level_[edge->user] - (kept_.contains(edge->stream) ? 1 : 0));
    }
    std::set<size_t> moved;
    for (const Edge& edge : edges_) {
      const int earliest = level_[edge.stream.step] + (kept_.contains(edge.stream) ? 1 : 0);
      // A step that only reads kept streams is a source of its stage.
      if (kept_.contains(edge.stream) && !has_flowing_input(edge.user)) continue;
      int& level = level_[edge.user];
      level = moved.insert(edge.user).second ? earliest : std::max(level, earliest);
    }
  }

  bool has_flowing_input(size_t user) const {
    const Step& step = steps_[user];
    for (size_t port = 0; port < step.links.size(); ++port) {
      if (step.links[port] != Link::unused && flows(step.checked.inputs[port].value())) return true;
    }
    return false;
  }

  bool flows(Stream stream) const {
    return !kept_.contains(stream) && !goals_.kept.contains(stream);
  }

  bool keep_what_crosses_stages() {
    const size_t before = kept_.size();
    for (const Edge& edge : edges_) {
      if (level_[edge.stream.step] != level_[edge.user]) kept_.insert(edge.stream);
    }
    return kept_.size() > before;
  }

  const Step* only_user(Stream stream) const {
    const auto found = users_.find(stream);
    const bool one = found != users_.end() && found->second.size() == 1;
    return one && !goals_.wanted.contains(stream) ? &steps_[found->second[0]] : nullptr;
  }

  Route route_of(Stream stream) const {
    if (kept_.contains(stream)) return Route::kept;
    if (!users_.contains(stream)) return Route::dropped;
    const Step& step = steps_[stream.step];
    const Step* user = only_user(stream);
    const bool fuses = step.pointwise && step.outputs.size() == 1 && user != nullptr &&
                       user->pointwise && !goals_.steps.contains(stream.step) &&
                       user->tasks().size() == step.tasks().size() &&
                       user->tasks()[0].domain == step.tasks()[0].domain;
    return fuses ? Route::on_demand : Route::slabs;
  }

  std::shared_ptr<const Storage> storage_of(Stream stream) const {
    const Step& step = steps_[stream.step];
    auto storage = std::make_shared<Storage>(step.outputs[stream.port], step.input != nullptr);
    const Step* user = only_user(stream);
    if (step.input || user == nullptr || !user->output || !goals_.last) return storage;
    storage->dense = true;
    storage->types = Storage(user->output->dataset, true).types;
    storage->limits = user->output->limits;
    storage->clipped = &user->output->clipped;
    return storage;
  }

  Member member_for(size_t index, const std::map<size_t, size_t>& positions) const {
    const Step& step = steps_[index];
    Member member;
    member.step = index;
    for (size_t port = 0; port < step.outputs.size(); ++port) {
      member.routes.push_back(route_of({index, port}));
      member.storages.push_back(storage_of({index, port}));
      if (member.routes.back() == Route::kept) member.goal = step.everything();
    }
    if (goals_.steps.contains(index)) {
      const bool others = std::ranges::any_of(edges_, [&](const Edge& edge) {
        return edge.stream.step == index && kept_.contains(edge.stream);
      });
      member.goal = others ? step.everything() : goals_.steps.at(index);
    }
    for (size_t port = 0; port < step.links.size(); ++port) {
      const std::optional<Stream>& source = step.checked.inputs[port];
      const bool fed = step.links[port] != Link::unused && source && flows(*source);
      member.feeders.push_back(fed ? std::optional(positions.at(source->step)) : std::nullopt);
    }
    return member;
  }

  const Steps& steps_;
  const Goals& goals_;
  std::set<size_t> needed_;
  std::vector<Edge> edges_;  // in the order of their users
  std::map<Stream, std::vector<size_t>> users_;
  std::set<Stream> kept_;
  std::vector<int> level_;
};

}  // namespace

std::vector<Stage> arrange(const Steps& steps, const Goals& goals) {
  return Arranger(steps, goals).stages();
}

}  // namespace sigloom::framework
