#include "formats/nrrd/text.hpp"

#include <sigloom/text.hpp>

namespace sigloom::nrrd {
namespace {

/// As in "slice%03d.raw 1 40 1".
std::vector<std::string> numbered_files(const std::vector<std::string>& words) {
  const std::string& pattern = words[0];
  const size_t start = pattern.find('%');
  const size_t end = pattern.find_first_not_of("0123456789", start + 1);
  const auto number = [&](size_t i) { return files::parse_integer(words[i]).value_or(INT64_MAX); };
  constexpr Index most = 1 << 20;
  if (end - start > 3 || end == std::string::npos || pattern[end] != 'd' ||
      pattern.rfind('%') != start || std::min(number(1), number(2)) < 0 ||
      std::max(number(1), number(2)) > most || number(3) == 0 || number(3) < -most ||
      number(3) > most) {
    fail("the header is damaged: its data files are not numbered as in 'slice%03d.raw 1 40 1'");
  }
  const auto width = static_cast<size_t>(
      files::parse_integer(pattern.substr(start + 1, end - start - 1)).value_or(0));
  std::vector<std::string> names;
  for (Index i = number(1); number(3) > 0 ? i <= number(2) : i >= number(2); i += number(3)) {
    const std::string padding(width - std::min(width, concat(i).size()),
                              pattern[start + 1] == '0' ? '0' : ' ');
    names.push_back(concat(pattern.substr(0, start), padding, i, pattern.substr(end + 1)));
  }
  return names;
}

}  // namespace

Text split_header(std::string_view head) {
  Text text;
  bool listing = false;
  while (text.size < std::ssize(head)) {
    const size_t end = std::min(head.find('\n', text.size), head.size());
    std::string line(head.substr(text.size, end - text.size));
    text.size = static_cast<Index>(end) + 1;
    if (line.ends_with('\r')) line.pop_back();
    if (line.empty()) break;
    const size_t colon = line.find(": ");
    const std::string field = files::lower_case(line.substr(0, colon));
    if (line.find_first_of(std::string("\r\0", 2)) != std::string::npos)
      fail("the header is truncated or damaged: it has a line that is no text");
    if (listing) {
      text.data_files.push_back(line);
    } else if (colon != std::string::npos && (field == "data file" || field == "datafile")) {
      const std::string value(files::trim(line.substr(colon + 2)));
      const std::vector<std::string> words = split(value, ' ');
      listing = value.starts_with("LIST");
      if (!text.data_files.empty() || value.starts_with("SKIPLIST") || words.empty())
        fail("the header's 'data file' is not supported");
      text.one_file = !listing && (words.size() < 4 || words[0].find('%') == std::string::npos);
      if (!listing) text.data_files = text.one_file ? std::vector{value} : numbered_files(words);
    } else {
      text.fields += line + '\n';
    }
  }
  return text;
}

}  // namespace sigloom::nrrd
