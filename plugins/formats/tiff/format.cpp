#include "formats/tiff/format.hpp"

namespace sigloom::tiff {
namespace {

Sniff sniff(const std::string&, std::string_view head) {
  using namespace std::string_view_literals;
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (head.starts_with(magic)) return Sniff::certain;
  }
  return Sniff::no;
}

}  // namespace

Format format() {
  return {
      .name = "tiff",
      .help = "TIFF and BigTIFF pictures and stacks, with ImageJ or OME axes and spacing.",
      .extensions = "tif tiff btf tf8 stk lsm",
      .read_options = {integer("series", "Which of the file's stacks to read, from 0").at_least(0),
                       flag("stored",
                            "Give the samples as they are stored, without palette, inversion, "
                            "calibration or orientation")},
      .write_options = {choice("compression", "none deflate", "Both are lossless").initial("none"),
                        integer("tile",
                                "The side of a tile, a multiple of 16; 0 for strips. Without it, "
                                "pictures beyond 8192 pixels a side get tiles of 256")
                            .range(0, 8192),
                        flag("bigtiff", "Write BigTIFF even where the file stays under 4 GB")},
      .sniff = sniff,
      .open = open,
      .prepare = prepare,
      .create = create};
}

}  // namespace sigloom::tiff
