#include <sigloom/plugin.hpp>

#include "formats/hdf5/format.hpp"

SIGLOOM_PLUGIN("hdf5", SIGLOOM_VERSION, {}, {sigloom::hdf5::format()})
