// Which steps run together. Within a pass slabs flow from step to step; between passes a stream
// is kept.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>

#include "plan/tiling.hpp"

namespace sigloom::framework {

/// What a run is to compute.
struct Goals {
  std::map<size_t, Span> steps;
  std::set<Stream> wanted;  // to be kept for the caller
  std::set<Stream> at_hand;
  /// Nothing more will be asked, so a stream that only a writer reads can take the file's form.
  bool last = false;
  Index pipe_length = open_length;
};

/// Where an output of a step goes.
enum class Route {
  dropped,
  slabs,
  fused,  // the one step that reads it makes each tile as it needs it
  kept
};

/// A step, as a pass runs it.
struct Member {
  struct Out {
    Route route = Route::dropped;
    std::shared_ptr<const Storage> storage;
    /// The step in whose file's types it is made, so that it is rounded while a tile is in cache.
    std::optional<size_t> writer;
    Span kept;  // the slices, for `Route::kept`
    bool on_disk = false;
  };

  size_t step = 0;
  /// The slices that it must do for its own sake; none if it only feeds others.
  std::optional<Span> goal;
  std::vector<Out> outputs;
  std::vector<std::optional<size_t>> feeders;  // for each input: a member of this pass
  std::vector<Tiling> tilings;                 // for each task
  Index memory = 0;                            // its share, roughly: tiles, slabs and kept outputs
};

struct Pass {
  std::vector<Member> members;  // each after its feeders
  Index thickness = 1;          // of a slab of the fastest stream
  size_t ticks_at_once = 1;
  Index tiles_at_once = 1;
  Index slab_limit = 0;  // the bytes that its slabs may take together
};

/// The streams in `held_back` are kept, and their users wait for a later pass. The members have no
/// tilings yet, and the passes no thickness.
std::vector<Pass> arrange(const Outlines& steps, const Goals& goals,
                          const std::set<Stream>& held_back);

/// Whether one of `passes` reads `stream`.
bool is_read_by(const Outlines& steps, std::span<const Pass> passes, Stream stream);

}  // namespace sigloom::framework
