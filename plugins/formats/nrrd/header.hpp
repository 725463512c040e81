// A NRRD header, to and from a dataset's description.
#pragma once

#include <sigloom/dataset.hpp>

#include "formats/nrrd/library.hpp"

namespace sigloom::nrrd {

Dataset describe(const Nrrd& header);
/// Up to the last field's line end. Refuses what NRRD cannot hold.
std::string spell_header(const Dataset& dataset, bool gzip);

}  // namespace sigloom::nrrd
