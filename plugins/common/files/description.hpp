// The versioned JSON in which .npz, HDF5 and Zarr files keep what their arrays do not tell.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>

namespace sigloom::files {

using Json = nlohmann::ordered_json;

/// Refuses malformed or absurdly nested text; `what` names it in the message.
Json parse_json(std::string_view text, std::string_view what);
/// A JSON string literal in ASCII. Bytes that are not UTF-8 become U+FFFD.
std::string json_string(std::string_view text);

/// The kind, the planes and all metadata but `local.` keys, in ASCII.
std::string spell_description(const Dataset& dataset);
Dataset parse_description(std::string_view text);

/// Fits a described plane to the array that the file really holds, which another program may have
/// replaced.
void fit_plane(Plane& plane, std::span<const Index> shape, Type type);

/// A plane's name as that of an array in a hierarchy: slashes and the like are percent-encoded.
std::string array_name(std::string_view plane_name);
/// Refuses plane names that cannot be the names of arrays in one container.
void require_array_names(const Dataset& dataset);

}  // namespace sigloom::files
