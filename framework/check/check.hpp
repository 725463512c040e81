// From a bound description to a graph whose ops, parameters and connections are known to be right.
#pragma once

#include "pipeline/description.hpp"
#include "pipeline/graph.hpp"
#include "plugins/registry.hpp"

namespace sigloom::framework {

/// Throws one `Failure` with every fault. It opens no data file.
Graph check(const Description& pipeline, Registry& registry);

}  // namespace sigloom::framework
