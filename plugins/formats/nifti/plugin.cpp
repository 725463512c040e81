#include <sigloom/plugin.hpp>

#include "formats/nifti/format.hpp"

SIGLOOM_PLUGIN("nifti", SIGLOOM_VERSION, {}, {sigloom::nifti::format()})
