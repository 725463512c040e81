#include <sigloom/plugin.hpp>

#include "formats/csv/format.hpp"

SIGLOOM_PLUGIN("csv", SIGLOOM_VERSION, {}, {sigloom::csv::format()})
