// Which format reads or writes a file, and with which options.
#pragma once

#include <string>
#include <vector>

#include "pipeline/graph.hpp"
#include "plugins/registry.hpp"

namespace sigloom::framework {

/// Paths that start with this name arrays of the calling program instead of files.
inline constexpr std::string_view array_prefix = "array:";

/// Standard input or output, a named pipe, or a device.
bool is_pipe(const std::string& path);
/// Whether the space-separated `kinds` take `kind`.
bool takes_kind(const char* kinds, const std::string& kind);

/// For the checker: tests the options of a `read` or `write` against the formats that its path
/// suggests, and adds their names to `known`.
void check_format_options(const CheckedStep& step, Registry& registry,
                          std::vector<std::string>& known, std::vector<Diagnostic>& problems);

/// By content; by extension where the content leaves it open.
const sigloom_format& choose_reader(const CheckedStep& step, const std::string& path,
                                    Registry& registry);
const sigloom_format& choose_writer(const CheckedStep& step, const std::string& kind,
                                    Registry& registry);

/// The step's options as `format` declares them.
Values format_options(const CheckedStep& step, const sigloom_format& format);

}  // namespace sigloom::framework
