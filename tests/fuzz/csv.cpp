#include "formats/csv/table.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  // The length chooses the options, which leaves every byte to the file.
  csv::Options options;
  if (bytes.size() % 3 == 1) options.separator = ",;\t |"[bytes.size() % 5];
  if (bytes.size() % 7 == 1) options.decimal = ',';
  if (bytes.size() % 11 < 2) options.header = bytes.size() % 11 == 0;
  if (bytes.size() % 13 == 1) options.skip = 2;
  if (bytes.size() % 17 == 1) options.columns = {"1", "time"};
  const csv::Table table = csv::parse_table(std::string(bytes), options);
  require(!table.columns.empty(), "a table has a column");
  for (const csv::Column& column : table.columns) {
    const Index cells = column.type == Type::float64 ? std::ssize(column.numbers)
                        : column.type == Type::int64 ? std::ssize(column.integers)
                                                     : std::ssize(column.texts);
    require(cells == table.rows, "each column has a cell in each row");
  }
}
