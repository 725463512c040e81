#include "formats/jpeg/format.hpp"

namespace sigloom::jpeg {

Format format() {
  return {.name = "jpeg",
          .help = "JPEG pictures: 8-bit gray, RGB or CMYK. Reading applies the EXIF orientation.",
          .extensions = "jpg jpeg jpe jfif",
          .write_options = {integer("quality", "From 90 up, chroma keeps its full resolution")
                                .initial("95")
                                .range(1, 100)},
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.starts_with("\xFF\xD8\xFF") ? Sniff::certain : Sniff::no;
              },
          .open = open,
          .prepare = prepare,
          .create = create};
}

}  // namespace sigloom::jpeg
