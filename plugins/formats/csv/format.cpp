#include "formats/csv/format.hpp"

#include "formats/csv/records.hpp"

namespace sigloom::csv {

Format format() {
  constexpr const char* separators = "comma semicolon tab space bar";
  return {
      .name = "csv",
      .help = "Signals, matrices and tables as separated text, as spreadsheets save it.",
      .extensions = "csv tsv txt dat",
      .kinds = "array table",
      .flags = SIGLOOM_FORMAT_OPEN_LENGTH,
      .read_options = {text("columns", "The columns to read, by name or by number from 0").list(),
                       choice("separator", separators, "Found from the file without it"),
                       choice("decimal", "point comma", "Found from the file without it"),
                       choice("header", "auto true false",
                              "Whether the first row names the columns")
                           .initial("auto"),
                       integer("skip", "Lines to pass over at the top").initial("0").at_least(0)},
      .write_options =
          {choice("separator", separators,
                  "Without it: tab in .tsv, semicolon with decimal commas, and else comma"),
           choice("decimal", "point comma", "The decimal mark").initial("point")},
      .sniff =
          [](const std::string&, std::string_view head) {
            return looks_like_text(head) ? Sniff::plausible : Sniff::no;
          },
      .open = open,
      .prepare = prepare,
      .create = create};
}

}  // namespace sigloom::csv
