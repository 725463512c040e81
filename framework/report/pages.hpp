// What `--report` writes.
#pragma once

#include "batch/ledger.hpp"
#include "report/preview.hpp"

namespace sigloom::framework {

/// The pictures come from reading the first input and the outputs again, after the run.
std::string run_page(const Description& pipeline, const Graph& graph, const Report& report,
                     const Previewer& previewer);

/// The ledger must have kept its outcomes.
std::string batch_page(const Ledger& ledger, const BatchPipeline& pipeline, Registry& registry,
                       const Previewer& previewer);

}  // namespace sigloom::framework
