// What `--report` writes of a batch.
#pragma once

#include "batch/ledger.hpp"
#include "report/preview.hpp"

namespace sigloom::framework {

/// The ledger must have kept its outcomes.
std::string batch_page(const Ledger& ledger, const BatchPipeline& pipeline, Registry& registry,
                       const Previewer& previewer);

}  // namespace sigloom::framework
