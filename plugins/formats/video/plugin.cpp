#include <sigloom/plugin.hpp>

#include "formats/video/format.hpp"

SIGLOOM_PLUGIN("video", SIGLOOM_VERSION, {}, {sigloom::video::format()})
