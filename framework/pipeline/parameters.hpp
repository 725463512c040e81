// Gives written values the types that their declarations ask for.
#pragma once

#include <sigloom/abi.h>

#include <map>
#include <sigloom/values.hpp>
#include <span>
#include <string>
#include <vector>

#include "pipeline/tree.hpp"

namespace sigloom::framework {

using Declarations = std::span<const sigloom_parameter* const>;

const sigloom_parameter* find_declaration(Declarations declarations, std::string_view name);

/// Throws a `sigloom::Error` that says what was expected.
Value parse_value(const Node& node, const sigloom_parameter& declaration);

/// What the parameter takes, as in "a number of at least 0, or auto".
std::string describe_type(const sigloom_parameter& declaration);

/// The declared parameters of the map `step`, with defaults filled in. Faults go to `problems`.
/// Undeclared keys are the caller's concern, and unbound values are left out.
Values parse_parameters(const Node& step, Declarations declarations, const std::string& step_name,
                        std::vector<Diagnostic>& problems);

/// As in "512M", "2GiB" or a number of bytes.
Index parse_byte_size(const std::string& text);

}  // namespace sigloom::framework
