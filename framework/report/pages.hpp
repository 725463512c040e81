// What `--report` writes of a run.
#pragma once

#include "report/preview.hpp"

namespace sigloom::framework {

/// The pictures come from reading the first input and the outputs again, after the run.
std::string run_page(const Description& pipeline, const Graph& graph, const Report& report,
                     const Previewer& previewer);

/// Parts of it that a batch's page has too: the outputs beside the first input, and how to run the
/// pipeline again.
std::string pictures_of(const Graph& graph, const Previewer& previewer);
std::string repeating(const Description& pipeline);

}  // namespace sigloom::framework
