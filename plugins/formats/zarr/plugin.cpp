#include <sigloom/plugin.hpp>

#include "formats/zarr/format.hpp"

SIGLOOM_PLUGIN("zarr", SIGLOOM_VERSION, {}, {sigloom::zarr::format()})
