// Which steps run together. Within a stage slabs flow from step to step; between stages a stream
// is kept whole.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "plan/step.hpp"
#include "plan/tiling.hpp"

namespace sigloom::framework {

/// Where an output of a step goes.
enum class Route {
  dropped,
  slabs,
  on_demand,  // the one step that reads it makes each tile as it needs it
  kept
};

struct Member {
  size_t step = 0;
  /// The slices that it must do for its own sake; none if it only feeds others.
  std::optional<Span> goal;
  std::vector<Route> routes;                             // for each output
  std::vector<std::shared_ptr<const Storage>> storages;  // for each output
  std::vector<std::optional<size_t>> feeders;            // for each input: a member of this stage
  std::vector<Tiling> tilings;                           // for each task
};

struct Stage {
  std::vector<Member> members;  // each after its feeders
  Index thickness = 1;          // of a slab of the longest stream
  size_t slabs_in_flight = 1;
  Index lanes = 1;  // tiles of one slab that run at once
};

struct Goals {
  std::map<size_t, Span> steps;
  std::set<Stream> wanted;  // to be kept for the caller
  std::set<Stream> kept;    // already at hand
  /// Nothing more will be asked, so a stream that only a writer reads can take the file's form.
  bool last = false;
};

std::vector<Stage> arrange(const Steps& steps, const Goals& goals);

}  // namespace sigloom::framework
