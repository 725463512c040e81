#include "formats/pictures/formats.hpp"

namespace sigloom::pictures {
namespace {

template <Kind kind>
Format declare(const char* name, const char* extensions, const char* help,
               const std::vector<Parameter>& write_options = {}) {
  return {.name = name,
          .help = help,
          .extensions = extensions,
          .write_options = write_options,
          .sniff =
              [](const std::string&, std::string_view head) {
                return starts_like(kind, head) ? Sniff::certain : Sniff::no;
              },
          .open = [](const File& file, Dataset& dataset) { return open(kind, file, dataset); },
          .prepare = [](const File& file, Dataset& dataset) { prepare(kind, file, dataset); },
          .create = [](const File& file,
                       const Dataset& dataset) { return create(kind, file, dataset); }};
}

}  // namespace

Format format(Kind kind) {
  using enum Kind;
  switch (kind) {
    case bmp: return declare<bmp>("bmp", "bmp dib", "BMP pictures: gray, RGB or RGBA, 8 bits.");
    case pnm: return declare<pnm>("pnm", "pnm pbm pgm ppm pam", "Netpbm pictures of 1 to 16 bits.");
    case webp:
      return declare<webp>(
          "webp", "webp", "WebP pictures: RGB or RGBA, 8 bits.",
          {integer("quality", "Lossy at this quality; without it, lossless").range(0, 100)});
    case jpeg2000:
      return declare<jpeg2000>("jpeg2000", "jp2 j2k j2c jpc",
                               "JPEG 2000 pictures of up to 16 bits, written without loss.");
    case exr: return declare<exr>("exr", "exr", "OpenEXR pictures: gray, RGB or RGBA, float.");
    default: return declare<dpx>("dpx", "dpx", "DPX film frames of 8 to 16 bits.");
  }
}

}  // namespace sigloom::pictures
