#include <sigloom/plugin.hpp>

#include "formats/numpy/formats.hpp"

SIGLOOM_PLUGIN("numpy", SIGLOOM_VERSION, {},
               {sigloom::numpy::npy_format(), sigloom::numpy::npz_format()})
