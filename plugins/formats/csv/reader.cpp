#include <sigloom/files.hpp>

#include "common/files/arrays.hpp"
#include "formats/csv/format.hpp"
#include "formats/csv/records.hpp"
#include "formats/csv/table.hpp"

namespace sigloom::csv {
namespace {

/// What parsing takes for a cell, beside its text.
constexpr Index cell_bytes = 48;

Table read_table(const File& file) {
  Options options;
  options.separator = separator_named(file.text("separator", ""));
  if (file.has("decimal")) options.decimal = file.is("decimal", "comma") ? ',' : '.';
  if (!file.is("header", "auto")) options.header = file.is("header", "true");
  options.skip = file.integer("skip");
  if (file.has("columns")) options.columns = file.texts("columns");

  files::InputFile input(file.path());
  file.host().reserve(2 * input.size());
  std::string bytes = input.text_at(0, input.size());
  const auto ends_cell = [previous = ' '](char letter) mutable {
    const bool repeated = std::exchange(previous, letter) == ' ' && letter == ' ';
    return !repeated && (letter <= ' ' || letter == ',' || letter == ';' || letter == '|') &&
           letter > 0;
  };
  file.host().reserve(cell_bytes * std::ranges::count_if(bytes, ends_cell));
  return parse_table(std::move(bytes), options);
}

/// Numbers without a header are an array; anything else is a table, with a plane for each column.
class CsvReader final : public Reader {
 public:
  CsvReader(const File& file, Dataset& dataset) : table_(read_table(file)) {
    for (const std::string& warning : table_.warnings) file.host().warn(warning);
    const std::vector<Column>& columns = table_.columns;
    const Type type = columns[0].type;
    is_array_ =
        !table_.has_header && type != Type::bytes &&
        std::ranges::all_of(columns, [type](const Column& column) { return column.type == type; });
    if (is_array_) {
      const bool is_line = columns.size() == 1 || table_.rows == 1;
      const Box box = is_line ? Box("x", {table_.rows * std::ssize(columns)})
                              : Box("yx", {table_.rows, std::ssize(columns)});
      dataset.planes.push_back(Plane::stored("data", box, type));
      return;
    }
    dataset.kind = "table";
    for (const Column& column : columns) {
      dataset.planes.push_back(Plane::stored(column.name, Box("x", {table_.rows}), column.type));
      if (!column.unit.empty()) dataset.planes.back().metadata.set(meta::range_unit, column.unit);
    }
  }

  Index read(const Slab& slab) override {
    const Index width = is_array_ ? std::ssize(table_.columns) : 1;
    for (size_t plane = 0; plane < slab.plane_count(); ++plane) {
      const AnyView view = slab.plane(plane);
      const Index first = files::first_sample(slab, plane);
      const Index count = view.region().count();
      for (Index i = 0; i < count; ++i) {
        const Column& column = table_.columns[plane + (first + i) % width];
        const Index row = (first + i) / width;
        if (column.type == Type::float64) static_cast<double*>(view.data)[i] = column.numbers[row];
        if (column.type == Type::int64) static_cast<Index*>(view.data)[i] = column.integers[row];
        if (column.type == Type::bytes)
          static_cast<Bytes*>(view.data)[i] = slab.keep(column.texts[row]);
      }
    }
    return slab.count();
  }

 private:
  Table table_;
  bool is_array_ = false;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<CsvReader>(file, dataset);
}

}  // namespace sigloom::csv
