#include <sigloom/plugin.hpp>

#include "formats/pictures/formats.hpp"

using sigloom::pictures::format;
using enum sigloom::pictures::Kind;

SIGLOOM_PLUGIN("pictures", SIGLOOM_VERSION, {},
               {format(bmp), format(pnm), format(webp), format(jpeg2000), format(exr), format(dpx)})
