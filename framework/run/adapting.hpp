// The steps of a job, with those that the runtime adds: to adapt a picture's colors to the format
// that is written, and to read a source again.
#pragma once

#include <deque>
#include <map>
#include <sigloom/dataset.hpp>

#include "check/check.hpp"

namespace sigloom::framework {

class AdaptedGraph {
 public:
  AdaptedGraph(const Graph& graph, Registry& registry);

  size_t size() const { return order_.size(); }
  /// A step stays where it is in memory, although its index may grow.
  const CheckedStep& operator[](size_t index) const { return *order_[index]; }

  /// The `write` at `index` has refused `given`. Puts steps before it that may help, if there are
  /// any left to try.
  bool adapt(size_t index, const Dataset& given, const Failure& refusal);
  /// What the step said of its own input, before any of those.
  const Failure& first_refusal(size_t index, const Failure& latest) const;
  /// What the steps before this `write` lose; empty if nothing.
  std::string loss(size_t index) const;

  /// Gives this input of the step `user` a copy of its source, which must have no inputs itself.
  void repeat_source(size_t user, size_t port);

 private:
  struct Attempt {
    Failure refusal;
    std::string loss;
  };

  void insert(CheckedStep& step, size_t user, size_t port);
  void insert_before(size_t& index, const std::string& op,
                     std::initializer_list<std::pair<const char*, const char*>> parameters);

  Registry& registry_;
  std::deque<CheckedStep> steps_;
  std::vector<CheckedStep*> order_;
  /// By the id of the `write`.
  std::map<std::string, Attempt> attempts_;
};

}  // namespace sigloom::framework
