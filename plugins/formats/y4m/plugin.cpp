#include <sigloom/plugin.hpp>

#include "formats/y4m/format.hpp"

SIGLOOM_PLUGIN("y4m", SIGLOOM_VERSION, {}, {sigloom::y4m::format()})
