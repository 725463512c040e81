#pragma once

#include <sigloom/format.hpp>

namespace sigloom::nrrd {

Format format();

std::unique_ptr<Reader> open(const File& file, Dataset& dataset);
void prepare(const File& file, Dataset& dataset);
std::unique_ptr<Writer> create(const File& file, const Dataset& dataset);

}  // namespace sigloom::nrrd
