// The work of one step on one slab.
#pragma once

#include "plan/passes.hpp"
#include "run/step.hpp"

namespace sigloom::framework {

/// What a step reads and writes, by port. A null output is dropped.
struct Ports {
  std::vector<Pieces> inputs;
  std::vector<std::shared_ptr<WritablePiece>> outputs;
  bool resumes = false;  // the inputs continue those of the step's last slab
};

using Tallies = std::vector<double>;

Tallies empty_tallies(const Step& step);
void merge_tallies(const Step& step, const Tallies& part, Tallies& total);

/// Reads, writes or computes the slices `span`.
Tallies run_slab(const Step& step, const Member& member, const Pass& pass, Span span,
                 const Ports& ports);

/// After the last slab: lets an op report and write its summary planes, or closes a file.
void finish_step(const Step& step, Tallies tallies,
                 const std::vector<std::shared_ptr<WritablePiece>>& outputs);

/// The slices `span` of a pointwise step, computed region by region as they are read.
std::shared_ptr<const Piece> on_demand(const Step& step, Span span, std::vector<Pieces> inputs);

/// Calls the op's kernel on views that are ready.
void call_kernel(const Step& step, size_t task, const Box& box,
                 const std::vector<sigloom_view>& inputs, const std::vector<sigloom_view>& outputs,
                 Workspace& workspace, double* tallies, bool resumes = false);

}  // namespace sigloom::framework
