#include "pipeline/parameters.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "pipeline/description.hpp"

namespace sigloom::framework {
namespace {

constexpr size_t longest_list = size_t{1} << 20;

bool has(const sigloom_parameter& declaration, std::uint32_t flag) {
  return (declaration.flags & flag) != 0;
}

std::vector<std::string> words_of(const sigloom_parameter& declaration) {
  return split(declaration.words != nullptr ? declaration.words : "", ' ');
}

/// YAML has several spellings of truth and of NaN. Other texts stay as they are.
std::string usual_spelling(const std::string& text) {
  std::string lower = text;
  for (char& letter : lower) letter = static_cast<char>(std::tolower(letter & 0xff));
  if (lower == "true" || lower == "yes" || lower == "on") return "true";
  if (lower == "false" || lower == "no" || lower == "off") return "false";
  return lower == "nan" || lower == ".nan" ? "nan" : text;
}

/// The declared word that `text` spells, if there is one.
std::optional<std::string> word_in(const std::string& text, const sigloom_parameter& declaration) {
  const std::vector<std::string> words = words_of(declaration);
  for (const std::string& word : {text, usual_spelling(text)}) {
    if (std::ranges::count(words, word) > 0) return word;
  }
  return std::nullopt;
}

/// Reads a decimal number from the front of `text` and removes it, with any spaces after it.
std::optional<double> take_number(std::string_view& text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* const first = text.data();
  const auto [end, error] = std::from_chars(first, first + text.size(), value);
  if (error != std::errc()) return std::nullopt;
  text.remove_prefix(end - first);
  while (text.starts_with(' ')) text.remove_prefix(1);
  return value;
}

std::optional<double> in_metres(double amount, std::string_view unit) {
  constexpr std::array<std::pair<std::string_view, double>, 10> per_metre{{{"", 1},
                                                                           {"km", 1e-3},
                                                                           {"m", 1},
                                                                           {"cm", 1e2},
                                                                           {"mm", 1e3},
                                                                           {"um", 1e6},
                                                                           {"\u00b5m", 1e6},
                                                                           {"\u03bcm", 1e6},
                                                                           {"nm", 1e9},
                                                                           {"pm", 1e12}}};
  for (const auto& [name, count] : per_metre) {
    if (name == unit) return amount / count;
  }
  return std::nullopt;
}

/// For the ways in which other programs spell ranges and sizes.
std::string list_advice(std::string_view text) {
  if (text.starts_with(':') || text.ends_with(':') || text.find("::") != std::string_view::npos) {
    return "; a range needs both ends, as in 0:10";
  }
  if (text.starts_with('[') && !text.ends_with(']')) {
    return "; write a list without spaces, or quote it";
  }
  const bool is_size = text.find('x') != std::string_view::npos &&
                       text.find_first_not_of("0123456789x") == std::string_view::npos;
  return is_size ? "; write a list, outermost axis first: [height,width]" : "";
}

[[noreturn]] void reject(const std::string& text, const sigloom_parameter& declaration) {
  std::string hint = suggest(text, words_of(declaration));
  if (!hint.ends_with('?')) hint.clear();
  const bool numeric = declaration.kind != SIGLOOM_PARAMETER_CHOICE && !text.empty() &&
                       text.find_first_not_of("0123456789,.-+ ") == std::string::npos;
  if (numeric && text.find(',') != std::string::npos) {
    hint = has(declaration, SIGLOOM_PARAMETER_LIST) ? concat("; write a list as [", text, "]")
                                                    : "; write decimals with a point";
  }
  if (has(declaration, SIGLOOM_PARAMETER_LIST) && declaration.kind != SIGLOOM_PARAMETER_CHOICE) {
    if (const std::string advice = list_advice(text); !advice.empty()) hint = advice;
  }
  fail("'", declaration.name, "' takes ", describe_type(declaration), ", not ", quote(text), hint);
}

double parse_number(const std::string& text, const sigloom_parameter& declaration) {
  std::string_view rest = text;
  std::optional<double> value = take_number(rest);
  if (value && declaration.kind == SIGLOOM_PARAMETER_NUMBER && rest.starts_with('/')) {
    rest.remove_prefix(1);
    *value /= take_number(rest).value_or(NAN);
  }
  if (value && declaration.kind == SIGLOOM_PARAMETER_LENGTH) {
    value = in_metres(*value, rest);
  } else if (!rest.empty()) {
    value.reset();
  }
  if (!value || !std::isfinite(*value)) reject(text, declaration);
  const bool whole = *value == std::trunc(*value) && std::abs(*value) <= 0x1p53;
  if (declaration.kind == SIGLOOM_PARAMETER_INTEGER && !whole) reject(text, declaration);
  return *value;
}

void append_checked(double value, const std::string& text, const sigloom_parameter& declaration,
                    std::vector<double>& numbers) {
  const bool at_open_end =
      has(declaration, SIGLOOM_PARAMETER_ABOVE_MINIMUM) && value == declaration.minimum;
  if (value < declaration.minimum || value > declaration.maximum || at_open_end) {
    reject(text, declaration);
  }
  if (numbers.size() == longest_list) {
    fail("'", declaration.name, "' has more than the limit of ", longest_list, " values");
  }
  numbers.push_back(value);
}

/// start:stop or start:stop:step; the stop is left out, as in Python.
void append_range(const std::string& text, const sigloom_parameter& declaration,
                  std::vector<double>& numbers) {
  const std::vector<std::string> parts = split(text, ':');
  if (parts.size() > 3 || std::ssize(parts) != std::ranges::count(text, ':') + 1) {
    reject(text, declaration);
  }
  const double start = parse_number(parts[0], declaration);
  const double stop = parse_number(parts[1], declaration);
  const double step = parts.size() == 3 ? parse_number(parts[2], declaration) : 1;
  const double count = std::ceil((stop - start) / step - 1e-9);
  if (step == 0 || !(count >= 1)) {
    fail("'", declaration.name, "': the range ", quote(text), " is empty; write start:stop:step");
  }
  for (Index i = 0; static_cast<double>(i) < count; ++i) {
    append_checked(start + static_cast<double>(i) * step, text, declaration, numbers);
  }
}

void flatten(const Node& node, const sigloom_parameter& declaration,
             std::vector<std::string>& texts) {
  if (node.kind == Node::Kind::scalar) return texts.push_back(node.text);
  if (node.kind == Node::Kind::empty) {
    fail("'", declaration.name, "' has no value; it takes ", describe_type(declaration));
  }
  const bool listed = has(declaration, SIGLOOM_PARAMETER_LIST);
  if (!listed && !node.text.empty()) return texts.push_back(node.text);
  if (!listed || node.kind == Node::Kind::map || node.items.empty()) {
    reject(to_yaml(node), declaration);
  }
  for (const Node& item : node.items) flatten(item, declaration, texts);
}

bool parse_flag(const std::string& text, const sigloom_parameter& declaration) {
  if (usual_spelling(text) == "true" || text == "1") return true;
  if (usual_spelling(text) == "false" || text == "0") return false;
  reject(text, declaration);
}

std::string describe_bounds(const sigloom_parameter& declaration) {
  const bool low = std::isfinite(declaration.minimum);
  const bool high = std::isfinite(declaration.maximum);
  const auto spell = [](double bound) {
    const bool whole = bound == std::trunc(bound) && std::abs(bound) < 1e15;
    return whole ? concat(static_cast<Index>(bound)) : concat(bound);
  };
  const std::string lowest = low ? spell(declaration.minimum) : "";
  const std::string highest = high ? spell(declaration.maximum) : "";
  if (has(declaration, SIGLOOM_PARAMETER_ABOVE_MINIMUM)) {
    return " above " + lowest + (high ? " and up to " + highest : "");
  }
  if (low && high) return concat(" from ", lowest, " to ", highest);
  if (low) return " of at least " + lowest;
  return high ? " of at most " + highest : "";
}

}  // namespace

const sigloom_parameter* find_declaration(Declarations declarations, std::string_view name) {
  for (const sigloom_parameter* declaration : declarations) {
    if (name == declaration->name) return declaration;
  }
  return nullptr;
}

Value parse_value(const Node& node, const sigloom_parameter& declaration) {
  std::vector<std::string> texts;
  flatten(node, declaration, texts);
  if (declaration.kind == SIGLOOM_PARAMETER_FLAG) return parse_flag(texts[0], declaration);
  if (declaration.kind == SIGLOOM_PARAMETER_TEXT) return join(texts, "\n");
  if (declaration.kind == SIGLOOM_PARAMETER_CHOICE) {
    for (std::string& text : texts) {
      const std::optional<std::string> word = word_in(text, declaration);
      if (!word) reject(text, declaration);
      text = *word;
    }
    return join(texts, "\n");
  }
  if (const auto word = word_in(texts[0], declaration); word && texts.size() == 1) return *word;
  std::vector<double> numbers;
  for (const std::string& text : texts) {
    if (has(declaration, SIGLOOM_PARAMETER_LIST) && text.find(':') != std::string::npos) {
      append_range(text, declaration, numbers);
    } else {
      append_checked(parse_number(text, declaration), text, declaration, numbers);
    }
  }
  return numbers;
}

std::string describe_type(const sigloom_parameter& declaration) {
  const std::string words = join(words_of(declaration), ", ");
  const std::string list = has(declaration, SIGLOOM_PARAMETER_LIST) ? " or a list of them" : "";
  switch (declaration.kind) {
    case SIGLOOM_PARAMETER_FLAG: return "true or false";
    case SIGLOOM_PARAMETER_TEXT: return "a text" + list;
    case SIGLOOM_PARAMETER_CHOICE:
      return concat(words_of(declaration).size() > 1 ? "one of " : "", words,
                    list.empty() ? "" : ",", list);
    default: break;
  }
  const bool is_length = declaration.kind == SIGLOOM_PARAMETER_LENGTH;
  const char* number = declaration.kind == SIGLOOM_PARAMETER_INTEGER ? "an integer" : "a number";
  return concat(is_length ? "a length" : number, describe_bounds(declaration),
                is_length ? " (in m, cm, mm, um or nm)" : "", list, words.empty() ? "" : ", or ",
                words);
}

Values parse_parameters(const Node& step, Declarations declarations, const std::string& step_name,
                        std::vector<Diagnostic>& problems) {
  Values values;
  for (const sigloom_parameter* declaration : declarations) {
    const Node* given = step.find(declaration->name);
    try {
      if (given != nullptr) {
        if (!unbound(*given)) values.set(declaration->name, parse_value(*given, *declaration));
      } else if (declaration->initial != nullptr) {
        values.set(declaration->name, parse_value(parse_word(declaration->initial), *declaration));
      } else if (has(*declaration, SIGLOOM_PARAMETER_REQUIRED)) {
        fail("'", declaration->name, "' must be given: ", describe_type(*declaration));
      }
    } catch (const Error& error) {
      problems.push_back({(given != nullptr ? *given : step).location, step_name, error.what()});
    }
  }
  return values;
}

Index parse_byte_size(const std::string& text) {
  std::string_view rest = text;
  const std::optional<double> amount = take_number(rest);
  if (rest.ends_with('B') || rest.ends_with('b')) rest.remove_suffix(1);
  if (rest.size() == 2 && rest.ends_with('i')) rest.remove_suffix(1);
  const char prefix = rest.empty() ? ' ' : static_cast<char>(std::toupper(rest[0] & 0xff));
  const size_t power = std::string_view(" KMGT").find(prefix);
  const bool readable = amount && rest.size() <= 1 && power != std::string_view::npos;
  const double bytes = readable ? std::ldexp(*amount, 10 * static_cast<int>(power)) : 0;
  if (!(bytes >= 0x1p20 && bytes <= 0x1p56)) {
    throw Failure(Status::wrong,
                  concat("expected a size of at least 1M, such as 512M or 4G, not ", quote(text)));
  }
  return static_cast<Index>(bytes);
}

}  // namespace sigloom::framework
