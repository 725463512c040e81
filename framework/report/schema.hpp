// A JSON Schema of pipeline files, for editors.
#pragma once

#include "report/json.hpp"

namespace sigloom::framework {

/// It covers names, types and ranges. What depends on other steps is left to `check`.
Json pipeline_schema(Registry& registry);

}  // namespace sigloom::framework
