#include "formats/csv/table.hpp"

#include <cmath>
#include <set>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "formats/csv/dialect.hpp"
#include "formats/csv/numbers.hpp"

namespace sigloom::csv {
namespace {

/// Empties the first lines; they stay, so that line numbers remain true.
void blank_lines(std::string& text, Index count) {
  size_t end = 0;
  Index lines = 0;
  for (; lines < count && end < text.size(); ++lines)
    end = std::min(text.find('\n', end), text.size() - 1) + 1;
  text.replace(0, end, lines, '\n');
}

std::string text_of(const Cell& cell) {
  std::string text = cell.content();
  return text.starts_with('\'') && is_formula(text) ? text.substr(1) : text;
}

/// Without brackets; empty for a dash.
std::string unit_in(const std::string& text) {
  const bool enclosed = text.size() > 1 && (text.starts_with('(') || text.starts_with('['));
  const std::string unit = enclosed ? text.substr(1, text.size() - 2) : text;
  return unit == "-" ? "" : unit;
}

std::string shown(std::string_view text) {
  return text.size() <= 40 ? concat('\'', text, '\'') : concat('\'', text.substr(0, 40), "...'");
}

class Parser {
 public:
  Parser(const Records& records, const Options& options, char separator, Table& table)
      : records_(records),
        options_(options),
        separator_(separator),
        table_(table),
        layout_(find_layout(records, options.header)) {}

  void parse() {
    table_.has_header = layout_.header.has_value();
    table_.rows = records_.count() - layout_.first_row;
    if (table_.rows == 0) fail("the file has no rows of data");
    if (const Index titles = layout_.header.value_or(layout_.first_row); titles > 0) {
      table_.warnings.push_back(concat("passed over the title above line ", records_.line(titles)));
    }
    if (layout_.units) {
      table_.warnings.push_back(concat("line ", records_.line(*layout_.units),
                                       " was taken for units; if it is the header, use `skip`"));
    }
    const std::vector<std::string> names = column_names(width());
    if (!options_.header && table_.has_header && std::ranges::any_of(names, is_number)) {
      table_.warnings.push_back(
          concat("line ", records_.line(*layout_.header),
                 " was taken for the header, though it holds numbers; `header` settles it"));
    }
    const std::vector<size_t> chosen = choose(names);
    std::vector<size_t> numeric = chosen;
    std::erase_if(numeric, [this](size_t column) { return !is_numeric(column); });
    decimal_ = options_.decimal != 0 ? options_.decimal
                                     : proven_decimal(records_, layout_.first_row, numeric);
    for (const size_t index : chosen) {
      Column& column = table_.columns.emplace_back(Column{names[index]});
      if (is_numeric(index)) {
        parse_numbers(column, index);
      } else {
        parse_texts(column, index);
      }
      if (layout_.units) column.unit = unit_in(records_.cell(*layout_.units, index).content());
    }
    if (missing_ > 0) {
      table_.warnings.push_back(
          concat(missing_, " cells have no value and were read as NaN, the first in line ",
                 records_.line(first_missing_), "; `repair` fills them"));
    }
  }

 private:
  bool is_numeric(size_t column) const {
    return column < layout_.numeric.size() && layout_.numeric[column];
  }

  /// Separators at the end of a row do not count; a row that is too short or too long is refused.
  size_t width() const {
    size_t width = layout_.header ? records_.filled(*layout_.header) : 0;
    const size_t most = std::max(width, records_.usual_length());
    for (Index i = layout_.first_row; i < records_.count(); ++i)
      width = std::max(width, std::min(records_.filled(i), most));
    for (Index i = layout_.first_row; i < records_.count(); ++i) {
      if (records_.row(i).size() >= width && records_.filled(i) <= width) continue;
      fail("line ", records_.line(i), " has ", records_.filled(i), " cells, but the table has ",
           width, " columns; correct it, or set `separator` or `decimal` if they were mistaken");
    }
    return width;
  }

  std::vector<std::string> column_names(size_t width) const {
    std::vector<std::string> names;
    std::set<std::string> taken;
    for (size_t i = 0; i < width; ++i) {
      std::string name = layout_.header ? text_of(records_.cell(*layout_.header, i)) : "";
      if (name.empty()) name = concat("column", i);
      while (!taken.insert(name).second) name += concat('.', i);
      names.push_back(name);
    }
    return names;
  }

  std::vector<size_t> choose(const std::vector<std::string>& names) const {
    std::vector<size_t> chosen;
    for (const std::string& wanted : options_.columns) {
      Index index = std::ranges::find(names, wanted) - names.begin();
      if (index == std::ssize(names)) index = files::parse_integer(wanted).value_or(-1);
      if (index < 0 || index >= std::ssize(names))
        refuse("columns", "there is no column '", wanted, "'; choose from ",
               files::list_names(names));
      if (std::ranges::count(chosen, index) > 0)
        refuse("columns", "the column '", wanted, "' is chosen twice");
      chosen.push_back(index);
    }
    for (size_t i = 0; options_.columns.empty() && i < names.size(); ++i) chosen.push_back(i);
    return chosen;
  }

  /// Nothing in the file has proved the mark, so a cell with one reads either way, as 1,234 does.
  char assumed_decimal(Index row, std::string_view text) {
    const size_t mark = text.find_first_of(".,");
    if (mark == std::string_view::npos || !is_number(text)) return '.';
    if (text[mark] == ',' && separator_ != ';') {
      refuse("decimal", "line ", records_.line(row), ": the comma in ", shown(text),
             " may mark decimals or thousands; set `decimal=comma` or `decimal=point`");
    }
    if (separator_ == ';') {
      table_.warnings.push_back(
          concat("line ", records_.line(row), ": the mark in ", shown(text),
                 " was taken for a decimal one; if it groups thousands, set `decimal=",
                 text[mark] == ',' ? "point`" : "comma`"));
    }
    return decimal_ = text[mark];
  }

  void parse_numbers(Column& column, size_t index) {
    column.numbers.reserve(table_.rows);
    bool rounded = false;
    for (Index i = layout_.first_row; i < records_.count(); ++i) {
      const std::string_view text = records_.cell(i, index).text;
      const std::optional<double> value =
          parse_cell(text, decimal_ != 0 ? decimal_ : assumed_decimal(i, text));
      if (!value && !is_missing(text)) {
        fail("line ", records_.line(i), ": ", shown(text), " in the column '", column.name,
             "' is not a number", is_number(text) ? " with the decimal mark of the others" : "",
             "; correct it, or leave it out with `skip` or `columns`");
      }
      if (!value) first_missing_ = missing_++ == 0 ? i : std::min(first_missing_, i);
      column.numbers.push_back(value.value_or(NAN));
      rounded = rounded || std::abs(column.numbers.back()) >= 0x1p53;
    }
    if (rounded) parse_integers(column, index);
  }

  void parse_integers(Column& column, size_t index) const {
    std::vector<Index> integers;
    for (Index i = layout_.first_row; i < records_.count(); ++i) {
      const std::optional<Index> value = files::parse_integer(records_.cell(i, index).text);
      if (!value) return;
      integers.push_back(*value);
    }
    column = {column.name, Type::int64, {}, std::move(integers)};
  }

  void parse_texts(Column& column, size_t index) const {
    column.type = Type::bytes;
    for (Index i = layout_.first_row; i < records_.count(); ++i)
      column.texts.push_back(text_of(records_.cell(i, index)));
  }

  const Records& records_;
  const Options& options_;
  char separator_;
  Table& table_;
  Layout layout_;
  char decimal_ = 0;
  Index missing_ = 0;
  Index first_missing_ = 0;
};

}  // namespace

Table parse_table(std::string bytes, const Options& options) {
  Table table;
  auto [text, legacy] = decode(std::move(bytes));
  if (legacy)
    table.warnings.emplace_back("the file is not UTF-8, so its text was taken for Windows-1252");
  char separator = options.separator;
  // Excel's way to state the separator.
  const bool stated =
      files::lower_case(text.substr(0, 4)) == "sep=" && text.size() > 5 && text[5] == '\n';
  if (stated && separator == 0) separator = text[4];
  blank_lines(text, std::max<Index>(options.skip, stated));
  if (separator == 0) separator = find_separator(text, options.decimal, table.warnings);
  const Records records(text, separator);
  if (records.count() == 0) fail("the file has no rows of data");
  if (records.unclosed())
    fail("line ", records.line(records.count() - 1), " opens a quote that is never closed");
  Parser(records, options, separator, table).parse();
  return table;
}

}  // namespace sigloom::csv
