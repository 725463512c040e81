// What `sigloom run` says of pipelines.
#pragma once

#include <string>

#include "report/json.hpp"

namespace sigloom::framework {

/// The ready ones, with their descriptions.
std::string describe_pipelines();
Json pipelines_to_json();

/// The params of the pipeline in `file`, their defaults and their meaning. That is the comment on a
/// param's line, or else the help of the op's parameter that gets it.
std::string describe_pipeline(const std::string& name, const std::string& file, Registry& registry);

}  // namespace sigloom::framework
