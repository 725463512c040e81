#include <sigloom/plugin.hpp>

#include "formats/tiff/format.hpp"

SIGLOOM_PLUGIN("tiff", SIGLOOM_VERSION, {}, {sigloom::tiff::format()})
