// OME-NGFF: the attributes that make a Zarr group an image.
#pragma once

#include "common/files/description.hpp"
#include "formats/zarr/metadata.hpp"

namespace sigloom::zarr {

/// Null if there is none.
const files::Json& member(const files::Json& json, const char* key);
std::string text_of(const files::Json& json);
/// Names are strings, or OME-NGFF's objects. Empty unless each gives a letter of its own.
std::string parse_axes(const files::Json& names);

/// `ome` holds `multiscales`, and may hold `omero` and `image-label`.
std::vector<Level> parse_levels(const files::Json& ome);
files::Json spell_image(int version, const Dataset& dataset, std::string_view axes);

}  // namespace sigloom::zarr
