#include "formats/hdf5/format.hpp"

namespace sigloom::hdf5 {
namespace {

/// A block of the user's own may come first; its size is a power of two, from 512.
Sniff sniff(const std::string&, std::string_view head) {
  for (size_t offset = 0; offset < head.size(); offset = std::max<size_t>(512, 2 * offset)) {
    if (head.substr(offset).starts_with("\x89HDF\r\n\x1A\n")) return Sniff::certain;
  }
  return Sniff::no;
}

}  // namespace

Format format() {
  return {
      .name = "hdf5",
      .help = "HDF5 files. Keeps every plane and all metadata.",
      .extensions = "h5 hdf5 hdf he5 nxs",
      .kinds = "*",
      .flags = SIGLOOM_FORMAT_OPEN_LENGTH,
      .read_options = {text("dataset",
                            "The path of the array to read. Without it: all that Sigloom wrote, "
                            "or exchange/data, or NeXus's signal, or the only array")},
      .write_options = {text("dataset", "The path of the array, for data of one plane"),
                        choice("compression", "none deflate", "Both are lossless").initial("none")},
      .sniff = sniff,
      .open = open,
      .prepare = prepare,
      .create = create};
}

}  // namespace sigloom::hdf5
