#include "pipeline/ordering.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>
#include <boost/graph/topological_sort.hpp>
#include <map>

namespace sigloom::framework {
namespace {

/// Edges run from a step to those that it reads.
using Dependencies = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS>;

bool report_cycles(const Dependencies& graph, const std::deque<CheckedStep>& steps,
                   std::vector<Diagnostic>& problems) {
  std::vector<int> component(steps.size());
  boost::strong_components(graph, component.data());
  std::map<int, std::vector<size_t>> members;
  for (size_t step = 0; step < steps.size(); ++step) members[component[step]].push_back(step);
  bool found = false;
  for (const auto& [number, group] : members) {
    if (group.size() == 1 && !boost::edge(group[0], group[0], graph).second) continue;
    std::vector<std::string> ids;
    for (const size_t step : group) ids.push_back(steps[step].id);
    const CheckedStep& first = steps[group[0]];
    problems.push_back({first.locate("from"), first.label(),
                        "there is a cycle through " + join(ids, ", ") + "; change a 'from'"});
    found = true;
  }
  return found;
}

}  // namespace

std::vector<CheckedStep> in_running_order(std::deque<CheckedStep> steps,
                                          std::vector<Diagnostic>& problems) {
  Dependencies graph(steps.size());
  for (size_t step = 0; step < steps.size(); ++step) {
    for (const std::optional<Stream>& input : steps[step].inputs) {
      if (!input) continue;
      boost::add_edge(step, input->step, graph);
      steps[input->step].wanted[input->port] = 1;
    }
  }
  if (report_cycles(graph, steps, problems)) return {};

  // Boost lists the target of an edge before its source.
  std::vector<size_t> order;
  boost::topological_sort(graph, std::back_inserter(order));
  std::vector<size_t> position(steps.size());
  std::vector<CheckedStep> ordered;
  for (const size_t index : order) {
    position[index] = ordered.size();
    CheckedStep& step = ordered.emplace_back(std::move(steps[index]));
    for (std::optional<Stream>& input : step.inputs) {
      if (input) input->step = position[input->step];
    }
    if (!step.wanted.empty()) step.wanted[0] = 1;
  }
  return ordered;
}

}  // namespace sigloom::framework
