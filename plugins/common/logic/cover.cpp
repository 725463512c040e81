#include "common/logic/cover.hpp"

#include <algorithm>
#include <optional>
#include <sigloom/text.hpp>
#include <tuple>

namespace sigloom::logic {
namespace {

constexpr std::string_view blanks = " \t\f\v";

/// The words before any comment.
std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (size_t start = line.find_first_not_of(blanks); start < line.size() && line[start] != '#';) {
    const size_t end = std::min(line.find_first_of(blanks, start), line.size());
    words.push_back(line.substr(start, end - start));
    start = line.find_first_not_of(blanks, end);
  }
  return words;
}

std::string quoted(std::string_view word) {
  return concat("'", clean_name(word.substr(0, 40)), "'");
}

std::string quoted_letter(char letter) {
  if (letter > ' ' && letter < 127) return concat("'", letter, "'");
  return concat("the byte ", static_cast<int>(static_cast<unsigned char>(letter)));
}

bool is_among(std::string_view word, std::initializer_list<std::string_view> list) {
  return std::ranges::find(list, word) != list.end();
}

class Parser {
 public:
  Parser(std::string_view text, std::vector<std::string>& warnings)
      : rest_(text), warnings_(warnings) {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
  }

  Cover parse() {
    while (!rest_.empty()) {
      const std::string_view line = next_line();
      const size_t start = line.find_first_not_of(blanks);
      if (start == std::string_view::npos) continue;
      if (is_title(line)) continue;
      if (line[start] != '.') {
        read_marks(line.substr(0, line.find('#')));
        continue;
      }
      const std::vector<std::string_view> words = words_of(line);
      if (is_among(words[0], {".e", ".end"})) break;
      require_whole_cube();
      read_keyword(words);
    }
    require_whole_cube();
    if (cover_.inputs == 0 || cover_.outputs == 0) reject("the file ends without .i and .o");
    if (promised_ && *promised_ != cover_.count()) {
      const std::string counts =
          concat(".p promises ", *promised_, " cubes, but there are ", cover_.count());
      if (*promised_ > cover_.count()) reject(counts, "; if none is lost, remove the .p line");
      warnings_.push_back(counts);
    }
    return std::move(cover_);
  }

 private:
  template <class... Pieces>
  [[noreturn]] void reject(const Pieces&... pieces) const {
    fail("line ", std::max<Index>(line_, 1), ": ", pieces...);
  }

  std::string_view next_line() {
    const size_t end = std::min(rest_.find_first_of("\r\n"), rest_.size());
    const std::string_view line = rest_.substr(0, end);
    rest_.remove_prefix(std::min(end + (rest_.substr(end, 2) == "\r\n" ? 2 : 1), rest_.size()));
    ++line_;
    return line;
  }

  /// Text that comes before any keyword, and is no cube.
  bool is_title(std::string_view line) const {
    return cover_.inputs == 0 && cover_.outputs == 0 &&
           line[line.find_first_not_of(blanks)] != '.' &&
           line.find_first_not_of("01-~| \t") != std::string_view::npos;
  }

  void require_whole_cube() const {
    if (filled_ == 0) return;
    fail("line ", cube_line_, ": the cube has ", filled_, " symbols, but .i and .o ask for ",
         cover_.inputs, " + ", cover_.outputs);
  }

  /// A cube may run over several lines, but ends with one. 2, 3 and 4 are espresso's synonyms.
  void read_marks(std::string_view line) {
    const int length = cover_.inputs + cover_.outputs;
    for (const char letter : line) {
      if (letter == '|' || blanks.find(letter) != std::string_view::npos) continue;
      if (cover_.inputs == 0 || cover_.outputs == 0) reject(".i and .o must come before the cubes");
      if (filled_ == length && cube_line_ < line_) {
        fail("line ", cube_line_, ": the cube has too few symbols for .i and .o, and too many ",
             "if it continues to line ", line_);
      }
      if (filled_ == length) {
        reject("the cube has more than the ", cover_.inputs, " + ", cover_.outputs,
               " symbols of .i and .o");
      }
      if (filled_ == 0) cube_line_ = line_;
      const bool is_input = filled_++ < cover_.inputs;
      const size_t found = std::string_view(is_input ? "01-2" : "01-2~34").find(letter);
      if (found == std::string_view::npos) {
        reject(quoted_letter(letter), is_input ? " is no input symbol; use 0, 1 or -"
                                               : " is no output symbol; use 0, 1, - or ~");
      }
      cover_.cubes += "01--~~1"[found];
    }
    if (filled_ == length) filled_ = 0;
  }

  Index count_in(const std::vector<std::string_view>& words, Index least, Index most) const {
    const auto count = words.size() == 2 ? files::parse_integer(words[1]) : std::nullopt;
    if (!count || *count < least || *count > most) {
      reject(words[0], " takes one number from ", least, " to ", most);
    }
    return *count;
  }

  /// Names may continue on the following lines. Signals that get none are numbered after `stem`.
  std::vector<std::string> read_names(std::vector<std::string_view> words, int count,
                                      const char* stem) {
    const Index first_line = line_;
    if (count == 0) reject(words[0], " must come after .i and .o");
    while (std::ssize(words) <= count && !rest_.empty()) {
      const std::pair before{rest_, line_};
      const std::string_view line = next_line();
      const std::vector<std::string_view> more = words_of(line);
      if (more.empty()) continue;
      const std::string_view marks = line.substr(0, line.find('#'));
      if (more[0][0] == '.' || marks.find_first_not_of("01-~| \t") == std::string_view::npos) {
        std::tie(rest_, line_) = before;
        break;
      }
      words.insert(words.end(), more.begin(), more.end());
    }
    const std::string counts = concat("line ", first_line, ": ", words[0], " gives ",
                                      words.size() - 1, " names for ", count, " signals");
    if (std::ssize(words) > count + 1) fail(counts);
    if (std::ssize(words) <= count) warnings_.push_back(counts + "; the others are numbered");
    std::vector<std::string> names = numbered(stem, count);
    const auto given_end =
        std::transform(words.begin() + 1, words.end(), names.begin(), clean_name);
    for (auto name = given_end; name != names.end(); ++name) {
      while (std::find(names.begin(), given_end, *name) != given_end) *name += '_';
    }
    return names;
  }

  void read_keyword(const std::vector<std::string_view>& words) {
    const std::string_view key = words[0];
    if (key == ".i" || key == ".o") {
      int& count = key == ".i" ? cover_.inputs : cover_.outputs;
      if (count != 0) reject(key, " is given twice");
      count = static_cast<int>(count_in(words, 1, key == ".i" ? most_inputs : most_outputs));
    } else if (key == ".p") {
      promised_ = count_in(words, 0, Index{1} << 40);
    } else if (key == ".ilb") {
      cover_.input_names = read_names(words, cover_.inputs, "x");
    } else if (key == ".ob") {
      cover_.output_names = read_names(words, cover_.outputs, "f");
    } else if (key == ".type") {
      if (words.size() != 2 || !is_among(words[1], {"f", "fd", "fr", "fdr", "r", "dr"})) {
        reject(".type must be f, fd, fr, fdr, r or dr");
      }
      cover_.type = words[1];
    } else if (is_among(key, {".mv", ".kiss", ".symbolic", ".symbolic-output", ".label"})) {
      reject(key, " is for multiple-valued variables; give such a function as a truth vector");
    } else if (!is_among(key, {".phase", ".pair", ".model"}) && warnings_.size() < 10) {
      warnings_.push_back(concat("line ", line_, ": ", quoted(key), " is unknown and ignored"));
    }
  }

  std::string_view rest_;
  std::vector<std::string>& warnings_;
  Cover cover_;
  std::optional<Index> promised_;
  Index line_ = 0;
  Index cube_line_ = 0;
  int filled_ = 0;
};

void write_names(std::string& text, std::string_view key, const std::vector<std::string>& names) {
  if (names.empty()) return;
  text += key;
  for (const std::string& name : names) text += (name[0] == '#' ? " _" : " ") + name;
  text += '\n';
}

}  // namespace

Reading reading_of(const Cover& cover, bool dont_care_is_one) {
  const std::string& type = cover.type;
  if (dont_care_is_one && type.ends_with('r')) return {"0", true};
  if (type.starts_with('f')) return {dont_care_is_one && type == "fd" ? "1-" : "1", false};
  return {type == "dr" ? "0-" : "0", true};
}

Cover parse_pla(std::string_view text, std::vector<std::string>& warnings) {
  return Parser(text, warnings).parse();
}

std::string write_pla(const Cover& cover) {
  std::string text = concat(".i ", cover.inputs, "\n.o ", cover.outputs, "\n");
  write_names(text, ".ilb", cover.input_names);
  write_names(text, ".ob", cover.output_names);
  if (cover.type != "fd") text += concat(".type ", cover.type, "\n");
  text += concat(".p ", cover.count(), "\n");
  for (Index i = 0; i < cover.count(); ++i) {
    const std::string_view cube = cover.cube(i);
    text += concat(cube.substr(0, cover.inputs), ' ', cube.substr(cover.inputs), '\n');
  }
  return text + ".e\n";
}

std::string clean_name(std::string_view name) {
  std::u32string letters = files::decode_utf8(name).value_or(U"");
  if (letters.empty()) {
    for (const char byte : name) letters += static_cast<unsigned char>(byte);
  }
  const auto unfit = [](char32_t letter) {
    return letter <= 32 || (letter >= 127 && letter < 160) || letter == 0xFFFE || letter == 0xFFFF;
  };
  std::ranges::replace_if(letters, unfit, U'_');
  return letters.empty() ? "_" : files::encode_utf8(letters);
}

std::vector<std::string> numbered(std::string_view stem, int count) {
  std::vector<std::string> names(count);
  for (int i = 0; i < count; ++i) names[i] = concat(stem, i + 1);
  return names;
}

}  // namespace sigloom::logic
