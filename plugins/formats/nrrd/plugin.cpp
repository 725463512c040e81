#include <sigloom/plugin.hpp>

#include "formats/nrrd/format.hpp"

SIGLOOM_PLUGIN("nrrd", SIGLOOM_VERSION, {}, {sigloom::nrrd::format()})
