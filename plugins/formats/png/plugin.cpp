#include <sigloom/plugin.hpp>

#include "formats/png/format.hpp"

SIGLOOM_PLUGIN("png", SIGLOOM_VERSION, {}, {sigloom::png::format()})
