// Runs one pass as a TBB flow graph.
#pragma once

#include <functional>
#include <map>

#include "run/work.hpp"

namespace sigloom::framework {

using KeptStreams = std::map<Stream, std::shared_ptr<const Piece>>;

struct PassData {
  /// Whole streams from earlier passes, and the places for those that this one keeps.
  const KeptStreams& earlier;
  const std::map<Stream, std::shared_ptr<WritablePiece>>& kept;
  std::function<void(double fraction, const Step& step, Index slices)> progress;
};

/// Returns each member's tallies.
std::vector<Tallies> run_pass(const Steps& steps, const Pass& pass, const PassData& data);

/// A place of the given kind for the slices `span` of an output, not yet allocated.
template <class Kind>
std::shared_ptr<WritablePiece> piece_for(const Steps& steps, const Member::Out& output, Span span) {
  Rounding* const rounding =
      output.writer ? &std::get<Writes>(steps[*output.writer].body).output->rounding : nullptr;
  return std::make_shared<Kind>(output.storage, span, rounding);
}

}  // namespace sigloom::framework
