#include <sigloom/plugin.hpp>

#include "formats/wav/format.hpp"

SIGLOOM_PLUGIN("wav", SIGLOOM_VERSION, {}, {sigloom::wav::format()})
