#include "formats/nrrd/format.hpp"

namespace sigloom::nrrd {

Format format() {
  return {
      .name = "nrrd",
      .help = "NRRD volumes, as from 3D Slicer and ITK, in one file or as .nhdr with its data.",
      .extensions = "nrrd nhdr",
      .write_options = {choice("compression", "none gzip", "Both are lossless").initial("none")},
      .sniff =
          [](const std::string&, std::string_view head) {
            return head.starts_with("NRRD000") ? Sniff::certain : Sniff::no;
          },
      .open = open,
      .prepare = prepare,
      .create = create};
}

}  // namespace sigloom::nrrd
