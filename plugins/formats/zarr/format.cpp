#include "formats/zarr/format.hpp"

#include <filesystem>

namespace sigloom::zarr {
namespace {

Sniff sniff(const std::string& path, std::string_view) {
  for (const char* name : {"/zarr.json", "/.zarray", "/.zgroup"}) {
    if (std::filesystem::exists(path + name)) return Sniff::certain;
  }
  return std::filesystem::is_directory(path) ? Sniff::plausible : Sniff::no;
}

}  // namespace

Format format() {
  return {
      .name = "zarr",
      .help = "Zarr folders of compressed chunks, as OME-NGFF. Keeps every plane and all metadata.",
      .extensions = "zarr",
      .kinds = "*",
      .flags = SIGLOOM_FORMAT_PARTS,
      .read_options = {text("dataset",
                            "The path of an array or image within the group, such as 1 for the "
                            "second level of a pyramid")},
      .write_options =
          {integer("version", "Zarr 2 with OME-NGFF 0.4, or Zarr 3 with 0.5")
               .initial("2")
               .range(2, 3),
           integer("chunks", "The length of a chunk along each axis").list().range(1, 1 << 30),
           choice("compression", "blosc zstd gzip none", "All are lossless").initial("blosc")},
      .sniff = sniff,
      .open = open,
      .prepare = prepare,
      .create = create};
}

}  // namespace sigloom::zarr
