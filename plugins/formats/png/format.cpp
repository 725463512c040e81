#include "formats/png/format.hpp"

namespace sigloom::png {

Format format() {
  return {.name = "png",
          .help = "PNG pictures: gray or RGB, with or without alpha, 8 or 16 bits.",
          .extensions = "png",
          .write_options = {choice("compression", "none fast small",
                                   "`small` pays on drawings and text, seldom on photographs")
                                .initial("fast")},
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.starts_with("\x89PNG") ? Sniff::certain : Sniff::no;
              },
          .open = open,
          .prepare = prepare,
          .create = create};
}

}  // namespace sigloom::png
