#include <sigloom/plugin.hpp>

#include "formats/dicom/format.hpp"

SIGLOOM_PLUGIN("dicom", SIGLOOM_VERSION, {}, {sigloom::dicom::format()})
