#include "formats/csv/records.hpp"

#include <iconv.h>

#include <algorithm>
#include <map>
#include <sigloom/text.hpp>

#include "formats/csv/numbers.hpp"

namespace sigloom::csv {
namespace {

using namespace std::string_view_literals;

/// Null for a text of single bytes. Without a byte-order mark, the zeros in digits tell.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const size_t size = std::min<size_t>(bytes.size(), 4096);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < size; ++i) zeros[i % 2] += bytes[i] == 0;
  if (4 * zeros[1] > size && 16 * zeros[0] < size) return "UTF-16LE";
  return 4 * zeros[0] > size && 16 * zeros[1] < size ? "UTF-16BE" : nullptr;
}

std::string to_utf8(std::string bytes, const char* encoding) {
  std::string text(3 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  size_t unread = bytes.size();
  size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    fail("this system cannot decode ", encoding);
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0)
    fail("byte ", bytes.size() - unread, " is not ", encoding, " text; save the file as UTF-8");
  text.resize(text.size() - room);
  return text;
}

bool is_utf8(std::string_view text) {
  const auto is_high = [](char byte) { return (byte & 0x80) != 0; };
  for (auto at = text.begin(); (at = std::find_if(at, text.end(), is_high)) != text.end();) {
    const auto end = std::find_if_not(at, text.end(), is_high);
    if (!files::decode_utf8({at, end})) return false;
    at = end;
  }
  return true;
}

void unify_line_ends(std::string& text) {
  size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < text.size(); ++i) {
    if (text[i] != '\r' || text[i + 1] != '\n') text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

/// Also removes no-break and zero-width spaces, and stray byte-order marks.
std::string_view trimmed(std::string_view text) {
  const auto is_plain = [](char letter) { return letter > ' ' && letter < '\x7F'; };
  for (size_t size = 0;
       size != text.size() && !text.empty() && !(is_plain(text[0]) && is_plain(text.back()));) {
    size = text.size();
    for (const std::string_view blank :
         {" ", "\t", "\u00A0", "\u202F", "\u200B", "\u3000", "\uFEFF"}) {
      while (text.starts_with(blank)) text.remove_prefix(blank.size());
      while (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

/// A spreadsheet's error value is not a comment, nor is a column called #.
bool is_comment(std::string_view line) {
  return line.starts_with('#') && !starts_with_error(line) && !line.starts_with("#,") &&
         !line.starts_with("#;");
}

}  // namespace

bool looks_like_text(std::string_view head) {
  return !head.empty() &&
         (wide_encoding(head) != nullptr || head.find('\0') == std::string_view::npos);
}

Decoded decode(std::string bytes) {
  const char* const wide = wide_encoding(bytes);
  if (wide == nullptr && bytes.starts_with("\uFEFF")) bytes.erase(0, 3);
  Decoded decoded{{}, wide == nullptr && !is_utf8(bytes)};
  const char* const encoding = decoded.legacy ? "WINDOWS-1252" : wide;
  std::string& text = decoded.text =
      encoding != nullptr ? to_utf8(std::move(bytes), encoding) : std::move(bytes);
  if (text.starts_with("\uFEFF")) text.erase(0, 3);
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  if (text.find('\0') != std::string::npos) fail("the file holds a zero byte, so it is not text");
  unify_line_ends(text);
  return decoded;
}

char separator_named(std::string_view name) {
  constexpr std::array<std::string_view, 5> names{"comma", "semicolon", "tab", "space", "bar"};
  return ",;\t |"[std::ranges::find(names, name) - names.begin()];
}

std::string Cell::content() const {
  std::string result;
  for (size_t i = 0; i < text.size(); i += quoted && text[i] == '"' ? 2 : 1) result += text[i];
  return result;
}

Records::Records(std::string_view text, char separator, Index most) : text_(text) {
  for (std::string_view rest = text; !rest.empty() && count() < most;) {
    const size_t start = cells_.size();
    if (is_comment(rest)) rest.remove_prefix(std::min(rest.find('\n'), rest.size()));
    for (bool more = true; more;) {
      cells_.push_back(take_cell(rest, separator));
      more = rest.starts_with(separator) || (separator == ' ' && rest.starts_with('\t'));
      if (!rest.empty()) rest.remove_prefix(1);
    }
    if (separator == ' ' && cells_.back().text.empty() && !cells_.back().quoted) cells_.pop_back();
    ends_.push_back(cells_.size());
    if (filled(count() - 1) > 0) continue;
    ends_.pop_back();
    cells_.resize(start);
  }
}

Cell Records::take_cell(std::string_view& rest, char separator) {
  const auto end_from = [&rest, separator](size_t at) {
    while (at < rest.size() && rest[at] != separator && rest[at] != '\n' &&
           (separator != ' ' || rest[at] != '\t'))
      ++at;
    return at;
  };
  while (!rest.empty() && is_blank(rest[0]) && (separator == ' ' || rest[0] != separator))
    rest.remove_prefix(1);
  size_t close = 0;
  if (rest.starts_with('"')) {
    close = rest.find('"', 1);
    while (close < rest.size() && rest.substr(close).starts_with("\"\""))
      close = rest.find('"', close + 2);
    unclosed_ = close > rest.size();
    close = std::min(close, rest.size());
  }
  const size_t end = end_from(close);
  Cell cell{trimmed(rest.substr(0, end))};
  if (close > 0 && cell.text.size() == close + 1) cell = {rest.substr(1, close - 1), true};
  rest.remove_prefix(end);
  return cell;
}

std::span<const Cell> Records::row(Index index) const {
  return {cells_.data() + (index > 0 ? ends_[index - 1] : 0), cells_.data() + ends_[index]};
}

size_t Records::filled(Index index) const {
  const std::span<const Cell> cells = row(index);
  size_t length = cells.size();
  while (length > 0 && cells[length - 1].text.empty()) --length;
  return length;
}

size_t Records::usual_length() const {
  std::map<size_t, Index> counts;
  for (Index i = 0; i < count(); ++i) ++counts[row(i).size()];
  size_t usual = 0;
  Index most = 0;
  for (const auto& [length, rows] : counts) {
    if (rows >= most) std::tie(usual, most) = std::pair(length, rows);
  }
  return usual;
}

Index Records::line(Index index) const {
  return 1 + std::count(text_.begin(), row(index)[0].text.begin(), '\n');
}

}  // namespace sigloom::csv
