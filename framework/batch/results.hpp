// The per-job results of a batch, in the order of its inputs.
#pragma once

#include "batch/ledger.hpp"
#include "report/json.hpp"

namespace sigloom::framework {

/// An object for each job of the shard. Its status is done, current, failed or pending.
Json jobs_to_json(const Ledger& ledger, const BatchPipeline& pipeline);

/// A text that a spreadsheet would take for a formula gets an apostrophe in front.
std::string to_csv(const Json& jobs);
std::string to_json_lines(const Json& jobs);

}  // namespace sigloom::framework
