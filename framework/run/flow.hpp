// Runs one stage as a TBB flow graph.
#pragma once

#include <functional>
#include <map>

#include "run/work.hpp"

namespace sigloom::framework {

struct StageData {
  /// Whole streams from earlier stages, and the places for those that this one keeps.
  const std::map<Stream, std::shared_ptr<const Piece>>& earlier;
  const std::map<Stream, std::shared_ptr<WritablePiece>>& kept;
  std::function<void(double fraction, const Step& step, Index slices)> progress;
};

/// Returns each member's tallies.
std::vector<Tallies> run_stage(const Steps& steps, const Stage& stage, const StageData& data);

}  // namespace sigloom::framework
