#include <sigloom/files.hpp>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "formats/csv/format.hpp"
#include "formats/csv/numbers.hpp"
#include "formats/csv/records.hpp"

namespace sigloom::csv {
namespace {

constexpr size_t buffer_size = 1 << 20;

char separator_for(const File& file) {
  const char* const usual = files::has_suffix(file.path(), ".tsv")
                                ? "tab"
                                : (file.is("decimal", "comma") ? "semicolon" : "comma");
  return separator_named(file.text("separator", usual));
}

bool has_header(const Dataset& dataset) {
  return dataset.kind == "table" || dataset.planes.size() > 1;
}

/// The cells of a matrix's row lie along its last axis that has several.
Index row_length(const Dataset& dataset) {
  const Box& box = dataset.planes[0].box;
  if (has_header(dataset)) return 1;
  std::vector<Index> lengths = files::shape_of(box);
  std::erase(lengths, 1);
  if (lengths.size() > 2)
    fail("CSV holds a signal or a matrix, but the data is ", box.describe(),
         "; write .npy, or `select` a part");
  return lengths.size() == 2 ? lengths[1] : 1;
}

class CsvWriter final : public Writer {
 public:
  CsvWriter(const File& file, const Dataset& dataset)
      : output_(file.stage()),
        separator_(separator_for(file)),
        decimal_comma_(file.is("decimal", "comma")),
        row_length_(row_length(dataset)) {
    if (!has_header(dataset)) return;
    // Quotes tell names that are numbers from a row of data.
    const bool quoted = std::ranges::any_of(
        dataset.planes, [](const Plane& plane) { return is_number(plane.name); });
    for (const Plane& plane : dataset.planes) {
      append_text(plane.name, quoted);
      buffer_ += separator_;
    }
    buffer_.back() = '\n';
  }

  void write(const Slab& slab) override {
    std::vector<AnyView> columns;
    columns.reserve(slab.plane_count());
    for (size_t plane = 0; plane < slab.plane_count(); ++plane)
      columns.push_back(slab.plane(plane));
    const Index count = columns[0].region().count();
    for (Index i = 0; i < count; ++i) {
      for (const AnyView& column : columns) {
        append_cell(column, i);
        buffer_ += separator_;
      }
      if ((i + 1) % row_length_ == 0) buffer_.back() = '\n';
      if (buffer_.size() > buffer_size) flush();
    }
  }

  void close() override {
    flush();
    output_.close();
  }

 private:
  void append_cell(const AnyView& column, Index index) {
    if (column.sample_type() == Type::bytes)
      return append_text(as_text(static_cast<const Bytes*>(column.data)[index]), false);
    const size_t start = buffer_.size();
    files::append_sample(buffer_, column, index);
    if (decimal_comma_)
      std::replace(buffer_.begin() + static_cast<Index>(start), buffer_.end(), '.', ',');
  }

  /// An apostrophe keeps a spreadsheet from running the text as a formula; reading removes it.
  void append_text(std::string_view text, bool quoted) {
    quoted = quoted || text.empty() || text[0] == '#' ||
             text.find_first_of("\",;| \t\r\n") != std::string_view::npos;
    if (quoted) buffer_ += '"';
    if (is_formula(text)) buffer_ += '\'';
    for (const char letter : text) buffer_.append(letter == '"' ? 2 : 1, letter);
    if (quoted) buffer_ += '"';
  }

  void flush() {
    output_.write(buffer_);
    buffer_.clear();
  }

  files::OutputFile output_;
  char separator_;
  bool decimal_comma_;
  Index row_length_;
  std::string buffer_;
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  if (file.is("decimal", "comma") && separator_for(file) == ',')
    refuse("separator", "decimal commas need another separator, such as semicolon");
  for (const Plane& plane : dataset.planes) {
    if (is_complex(plane.type))
      fail("CSV cannot hold complex numbers; write .npy, or take the `magnitude` or `phase`");
    if (has_header(dataset) &&
        (plane.box.rank > 1 || plane.box.count() != dataset.planes[0].box.count())) {
      fail("the columns of a CSV file are signals of one length, but '", plane.name, "' is ",
           plane.box.describe(), "; write .npz, or first use `select plane=", plane.name, "`");
    }
  }
  row_length(dataset);
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  return std::make_unique<CsvWriter>(file, dataset);
}

}  // namespace sigloom::csv
