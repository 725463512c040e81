#include "formats/csv/dialect.hpp"

#include <algorithm>
#include <sigloom/units.hpp>

#include "formats/csv/numbers.hpp"

namespace sigloom::csv {
namespace {

/// So many rows decide the separator and which columns are numbers.
constexpr Index sample_rows = 1000;

bool has_number(std::span<const Cell> row) {
  return std::ranges::any_of(row, [](const Cell& cell) { return is_number(cell.text); });
}

/// Whether most rows have the same several cells, and hold numbers unless none of the file does.
bool splits(const Records& records, bool needs_numbers) {
  const size_t length = records.usual_length();
  Index regular = 0;
  Index numeric = 0;
  for (Index i = 0; i < records.count(); ++i) {
    if (records.row(i).size() != length) continue;
    ++regular;
    numeric += has_number(records.row(i));
  }
  const bool last_is_regular =
      records.count() > 0 && records.row(records.count() - 1).size() == length;
  return length > 1 && (2 * regular > records.count() || last_is_regular) &&
         (!needs_numbers || numeric > 0);
}

/// Decides for a file whose lines, such as 3,25, are each one number or two.
bool commas_are_decimal(std::string_view text, std::vector<std::string>& warnings) {
  const Records lines(text, '\0', sample_rows);
  Index first = 0;
  while (first < lines.count() && !parse_cell(lines.row(first)[0].text, ',')) ++first;
  Index with_comma = 0;
  bool padded = false;
  for (Index i = first; i < lines.count(); ++i) {
    const Cell& cell = lines.row(i)[0];
    if (!parse_cell(cell.text, ',') && !is_missing(cell.text)) return false;
    const size_t comma = cell.text.find(',');
    if (comma == std::string_view::npos || cell.quoted) continue;
    if (comma == 0 || cell.text.ends_with(',')) return false;
    ++with_comma;
    padded = padded || (cell.text.size() > comma + 2 && cell.text[comma + 1] == '0');
  }
  if (with_comma == 0) return false;
  const bool titled = first > 0;
  if (titled && lines.row(first - 1)[0].text.find(',') != std::string_view::npos) return false;
  const bool dotted =
      text.find('.', lines.row(first)[0].text.data() - text.data()) != std::string_view::npos;
  const bool decimal = padded || with_comma < lines.count() - first || titled;
  if (dotted && !decimal) return false;
  if (!padded) {
    warnings.emplace_back(
        decimal
            ? "commas were taken for decimal marks; `separator=comma` makes them separate columns"
            : "commas were taken to separate two columns; `decimal=comma` makes them decimal "
              "marks");
  }
  return decimal;
}

std::vector<bool> numeric_columns(const Records& records, Index first_row) {
  const Index end = std::min(records.count(), first_row + sample_rows);
  std::vector<bool> numeric(records.usual_length());
  for (size_t column = 0; column < numeric.size(); ++column) {
    Index lead = 0;  // of numbers over texts, from the first number on
    bool started = false;
    for (Index i = first_row; i < end; ++i) {
      const std::string_view text = records.cell(i, column).text;
      const bool number = is_number(text);
      started = started || number;
      if (started && !is_missing(text)) lead += number ? 1 : -1;
    }
    numeric[column] = started && lead >= 0;
  }
  return numeric;
}

bool is_data(const Records& records, Index index, const std::vector<bool>& numeric) {
  if (records.row(index).size() < numeric.size()) return false;
  bool any = false;
  for (size_t column = 0; column < numeric.size(); ++column) {
    const std::string_view text = records.cell(index, column).text;
    if (!numeric[column] || is_missing(text)) continue;
    if (!is_number(text)) return false;
    any = true;
  }
  return any;
}

/// Names that are numbers show by their quotes, or, from pandas, by a blank over the row numbers.
bool has_numbers_for_names(const Records& records) {
  if (records.count() < 2) return false;
  const bool indexed = records.cell(0, 0).text.empty() && records.cell(0, 1).text == "0" &&
                       records.cell(1, 0).text == "0";
  return indexed || (std::ranges::all_of(records.row(0), &Cell::quoted) &&
                     std::ranges::any_of(
                         records.row(1),
                         [](const Cell& cell) { return !cell.quoted && is_number(cell.text); }) &&
                     std::ranges::none_of(records.row(0), [](const Cell& cell) {
                       return cell.text.find(',') != std::string_view::npos;
                     }));
}

/// Whether a row above the first numbers is a row of data that has none.
bool lacks_values(const Records& records, Index index, const std::vector<bool>& numeric) {
  for (size_t column = 0; column < numeric.size(); ++column) {
    if (numeric[column] && !is_missing(records.cell(index, column).text)) return false;
  }
  return records.row(index).size() >= numeric.size() &&
         (index > 0 || is_missing(records.cell(index, 0).text));
}

/// Whether a cell reads as a unit of measurement, such as mV, m/s^2, [Hz] or a dash for none.
bool is_unit(std::string_view text) {
  if (text.size() > 1 && (text.starts_with('(') || text.starts_with('['))) return true;
  static const std::vector<std::string> whole = split(
      "- % a.u. au AU arb dB dBm deg degC degF rpm ppm px counts count bpm psi mmHg Volt Volts "
      "volt "
      "volts \u00B0 \u00B0C \u00B0F \u2014 \u2013",
      ' ');
  static const std::vector<std::string> prefixes = split("p n u \u00B5 \u03BC m c h k M G", ' ');
  static const std::vector<std::string> bases =
      split("s m g A K C V W J N Nm Pa Hz T F S L l mol rad bar eV Ohm ohm \u03A9", ' ');
  const auto is_factor = [](std::string factor) {
    factor.erase(std::min(factor.find_first_of("^23"), factor.size()));
    return unit_size(factor) > 0 || std::ranges::count(bases, factor) > 0 ||
           std::ranges::any_of(prefixes, [&](const std::string& prefix) {
             return factor.starts_with(prefix) &&
                    std::ranges::count(bases, factor.substr(prefix.size())) > 0;
           });
  };
  return text.empty() || std::ranges::count(whole, text) > 0 ||
         std::ranges::all_of(split(text, '/'), is_factor);
}

/// Whether the row at `index` gives a unit for each name in the row above it.
bool holds_units(const Records& records, Index index, size_t width,
                 const std::vector<bool>& numeric) {
  if (index < 1 || index + 1 >= records.count() || records.filled(index - 1) < width) return false;
  const std::span<const Cell> row = records.row(index);
  return !has_number(records.row(index - 1)) &&
         std::ranges::all_of(row, [](const Cell& cell) { return is_unit(cell.text); }) &&
         !lacks_values(records, index, numeric);
}

}  // namespace

char find_separator(std::string_view text, char decimal, std::vector<std::string>& warnings) {
  for (const char separator : {'\t', ';', '|'}) {
    if (splits(Records(text, separator, sample_rows), true)) return separator;
  }
  if (decimal == 0 && commas_are_decimal(text, warnings)) return ';';
  const Records words(text, ' ', sample_rows);
  const bool spaced =
      splits(words, true) &&
      std::ranges::all_of(words.row(words.count() - 1), [](const Cell& cell) {
        return !cell.text.ends_with(',') && !cell.text.starts_with(',') && is_number(cell.text);
      });
  const Records fields(text, ',', sample_rows);
  const bool grouped = spaced && fields.usual_length() == 1 && fields.count() > 1 && [&] {
    for (Index i = fields.count() / 2; i < fields.count(); ++i) {
      if (!is_number(fields.row(i)[0].text)) return false;
    }
    return true;
  }();
  if (grouped)
    warnings.emplace_back(
        "spaces were taken to separate columns; `separator=comma` makes them group thousands");
  if (spaced) return ' ';
  if (decimal == ',')
    return splits(fields, true) && fields.row(fields.count() - 1)[0].quoted
               ? ','
               : (fields.usual_length() > 2 ? ',' : ';');
  if (splits(fields, true)) return ',';
  for (const char separator : {'\t', ';', '|'}) {
    if (splits(Records(text, separator, sample_rows), false)) return separator;
  }
  return splits(words, true) && fields.usual_length() == 1 ? ' ' : ',';
}

Layout find_layout(const Records& records, std::optional<bool> has_header) {
  if (!has_header && has_numbers_for_names(records)) has_header = true;
  Layout layout{std::nullopt, 0, numeric_columns(records, has_header.value_or(false) ? 1 : 0)};
  if (has_header == false) return layout;
  Index first = 0;
  while (!has_header && first < records.count() && !is_data(records, first, layout.numeric))
    ++first;
  if (has_header && holds_units(records, 1, 1, layout.numeric)) return {0, 2, layout.numeric, 1};
  if (has_header || first == records.count()) return {0, 1, layout.numeric};
  while (first > 0 && lacks_values(records, first - 1, layout.numeric)) --first;
  // A row with numbers directly under a row of names is damaged data, and not the header.
  const size_t width = records.filled(first);
  const auto names_all = [&](Index row) {
    return records.filled(row) >= width && !has_number(records.row(row));
  };
  if (first > 1 && has_number(records.row(first - 1)) && names_all(first - 2)) --first;
  if (holds_units(records, first - 1, width, layout.numeric))
    return {first - 2, first, layout.numeric, first - 1};
  layout.first_row = first;
  if (first > 0 && (records.filled(first - 1) > 1 || width == 1)) layout.header = first - 1;
  return layout;
}

char proven_decimal(const Records& records, Index first_row, std::span<const size_t> columns) {
  for (Index i = first_row; i < records.count(); ++i) {
    for (const size_t column : columns) {
      const std::string_view text = records.cell(i, column).text;
      if (text.find_first_of(".,") == std::string_view::npos) continue;
      const bool point = parse_cell(text, '.').has_value();
      if (point != parse_cell(text, ',').has_value()) return point ? '.' : ',';
    }
  }
  return 0;
}

}  // namespace sigloom::csv
