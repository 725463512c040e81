// What `--json` and `--trace` write.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "run/job.hpp"

namespace sigloom::framework {

using Json = nlohmann::ordered_json;

/// The version of every JSON document that the program prints.
inline constexpr int json_version = 1;

/// A number that JSON lacks becomes the text "inf", "-inf" or "nan".
Json to_json(const Values& values);
Json to_json(const Dataset& dataset);
Json to_json(const Report& report);
Json to_json(const Failure& failure);
Json to_json(const sigloom_op& op);
Json to_json(const sigloom_format& format);

/// Bytes that are not UTF-8 become U+FFFD. With no `indent`, it is one line.
std::string spell(const Json& json, int indent = -1);

/// In the Trace Event format that chrome://tracing and Perfetto open.
std::string chrome_trace(const Report& report);

}  // namespace sigloom::framework
