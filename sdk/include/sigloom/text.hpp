// Text as files hold it: Unicode, and numbers that do not depend on the locale.
// Link Sigloom::files.
#pragma once

#include <optional>
#include <sigloom/units.hpp>
#include <sigloom/view.hpp>
#include <string>
#include <string_view>

namespace sigloom::files {

std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);

/// Nothing if `text` is not valid UTF-8.
std::optional<std::u32string> decode_utf8(std::string_view text);
/// A value that is no Unicode scalar becomes U+FFFD.
std::string encode_utf8(std::u32string_view text);
/// Whether the bytes are UTF-8 without NUL, which every container can hold as a string.
bool is_plain_text(std::string_view bytes);

/// Nothing unless all of `text` is the number.
std::optional<double> parse_number(std::string_view text);
std::optional<Index> parse_integer(std::string_view text);
/// The fewest digits that read back as the same value.
std::string spell_number(double value);
/// Appends sample `index` of a dense view of real numbers, in the fewest digits for its type.
void append_sample(std::string& text, const AnyView& view, Index index);

using sigloom::short_unit;
using sigloom::unit_size;

}  // namespace sigloom::files
