#include <sigloom/plugin.hpp>

#include "formats/mrc/format.hpp"

SIGLOOM_PLUGIN("mrc", SIGLOOM_VERSION, {}, {sigloom::mrc::format()})
