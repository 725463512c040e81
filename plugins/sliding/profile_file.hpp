// A saved noise profile. It travels as a JSON document, in a dataset of the kind "profile".
#pragma once

#include <sigloom/format.hpp>
#include <sigloom/op.hpp>

#include "common/noise/model.hpp"

namespace sigloom::sliding {

struct SavedProfile {
  std::string samples;             // what it was measured on: "8-bit" or "floating-point"
  std::vector<std::string> names;  // as `component_names`
  std::vector<noise::Model> models;
};

std::string describe_samples(const Plane& plane);

std::string to_json(const SavedProfile& profile);
/// Fails, naming the cause, unless `text` is a sound profile of a version that is known.
SavedProfile parse_profile(std::string_view text);

Format profile_format();

}  // namespace sigloom::sliding
