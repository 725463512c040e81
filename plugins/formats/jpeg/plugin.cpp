#include <sigloom/plugin.hpp>

#include "formats/jpeg/format.hpp"

SIGLOOM_PLUGIN("jpeg", SIGLOOM_VERSION, {}, {sigloom::jpeg::format()})
