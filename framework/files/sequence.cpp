#include "files/sequence.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <filesystem>

#include "base/diagnostic.hpp"

namespace sigloom::framework {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view digits = "0123456789";

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

size_t name_start(const std::string& path) { return path.rfind('/') + 1; }

/// Removes the digits at the front, and returns them without leading zeros.
std::string_view take_digits(std::string_view& text) {
  std::string_view run = text.substr(0, text.find_first_not_of(digits));
  text.remove_prefix(run.size());
  run.remove_prefix(std::min(run.find_first_not_of('0'), run.size()));
  return run;
}

bool matches(const NumberedName& pattern, const std::string& path) {
  const size_t fixed = pattern.before.size() + pattern.after.size();
  if (path.size() <= fixed || !path.starts_with(pattern.before) || !path.ends_with(pattern.after)) {
    return false;
  }
  const std::string number = path.substr(pattern.before.size(), path.size() - fixed);
  return std::ranges::all_of(number, is_digit) && number.size() >= pattern.width;
}

/// The number by which two names differ, if that is all that they differ by.
std::optional<std::pair<Index, Index>> numbers_of(std::string_view first, std::string_view second) {
  size_t start = std::ranges::mismatch(first, second).in1 - first.begin();
  while (start > 0 && is_digit(first[start - 1])) --start;
  const auto take = [start](std::string_view& name) {
    name.remove_prefix(start);
    Index number = -1;
    const char* const begin = name.data();
    if (name.empty() || !is_digit(name[0])) return number;
    name.remove_prefix(std::from_chars(begin, begin + name.size(), number).ptr - begin);
    return number;
  };
  const std::pair numbers{take(first), take(second)};
  if (numbers.first < 0 || numbers.second < 0 || first != second) return std::nullopt;
  return numbers;
}

std::string describe_gaps(const std::vector<std::string>& files) {
  std::vector<std::string> gaps;
  for (size_t i = 1; i < files.size(); ++i) {
    const auto numbers = numbers_of(files[i - 1], files[i]);
    if (!numbers || numbers->second - numbers->first <= 1) continue;
    const auto [last, next] = *numbers;
    gaps.push_back(next - last == 2 ? concat(last + 1) : concat(last + 1, " to ", next - 1));
  }
  if (gaps.empty()) return "";
  const bool many = gaps.size() > 8;
  gaps.resize(std::min<size_t>(gaps.size(), 8));
  return concat("the sequence has a gap: no file has the number ", join(gaps, ", "),
                many ? " and more" : "");
}

}  // namespace

std::optional<NumberedName> NumberedName::parse(const std::string& path) {
  for (size_t at = path.find('%', name_start(path)); at != std::string::npos;
       at = path.find('%', at + 1)) {
    const size_t end = path.find_first_not_of(digits, at + 1);
    const bool padded = end - at >= 3 && end - at <= 4 && path[at + 1] == '0';
    if (end == std::string::npos || path[end] != 'd' || (end != at + 1 && !padded)) continue;
    if (std::isalpha(path[end + 1] & 0xff) != 0) continue;  // as in 50%done.png
    return NumberedName{path.substr(0, at), path.substr(end + 1),
                        padded ? std::stoul(path.substr(at + 1, end - at - 1)) : 0};
  }
  return std::nullopt;
}

std::string NumberedName::at(Index number) const {
  const std::string text = std::to_string(number);
  return concat(before, std::string(width - std::min(width, text.size()), '0'), text, after);
}

bool naturally_less(std::string_view first, std::string_view second) {
  std::string_view left = first;
  std::string_view right = second;
  while (!left.empty() && !right.empty()) {
    if (is_digit(left[0]) && is_digit(right[0])) {
      const std::string_view a = take_digits(left);
      const std::string_view b = take_digits(right);
      if (a != b) return a.size() != b.size() ? a.size() < b.size() : a < b;
    } else if (left[0] != right[0]) {
      return left.substr(0, 1) < right.substr(0, 1);
    } else {
      left.remove_prefix(1);
      right.remove_prefix(1);
    }
  }
  return left.empty() != right.empty() ? left.empty() : first < second;
}

bool is_sequence(const std::string& path) {
  std::error_code ignored;
  return (NumberedName::parse(path) || path.find('*', name_start(path)) != std::string::npos) &&
         !fs::exists(path, ignored);
}

Sequence list_sequence(const std::string& pattern) {
  const std::string folder = pattern.substr(0, name_start(pattern));
  const std::optional<NumberedName> numbered = NumberedName::parse(pattern);
  Sequence sequence;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, error)) {
    const std::string name = entry.path().filename();
    if (numbered ? matches(*numbered, folder + name)
                 : ::fnmatch(pattern.c_str() + folder.size(), name.c_str(), FNM_PERIOD) == 0) {
      sequence.files.push_back(folder + name);
    }
  }
  if (sequence.files.empty()) {
    fail("no file matches ", quote(pattern), error ? ": " + error.message() : "");
  }
  std::ranges::sort(sequence.files, naturally_less);
  sequence.gaps = describe_gaps(sequence.files);
  return sequence;
}

}  // namespace sigloom::framework
