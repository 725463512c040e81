#include "formats/video/format.hpp"

#include "common/files/clip.hpp"

namespace sigloom::video {
namespace {

/// The rarer containers are known by their extension only.
Sniff sniff(const std::string&, std::string_view head) {
  if (head.size() < 12) return Sniff::no;
  const bool certain = head.starts_with("\x1A\x45\xDF\xA3") || head.substr(4, 4) == "ftyp" ||
                       (head.starts_with("RIFF") && head.substr(8, 4) == "AVI ") ||
                       head.starts_with("nut/multimedia");
  return certain ? Sniff::certain : Sniff::no;
}

}  // namespace

Format format() {
  return {
      .name = "video",
      .help = "Video through FFmpeg's libraries, with its sound, subtitles, timing and color tags.",
      .extensions = "mkv mp4 mov m4v webm avi nut mxf ts mts m2ts mpg mpeg flv wmv ogv 3gp",
      .flags = SIGLOOM_FORMAT_OPEN_LENGTH,
      .write_options = {text("codec",
                             "An FFmpeg codec or encoder, such as hevc. Without it: ffv1 in .mkv, "
                             ".avi and .nut, vp9 in .webm, and else h264"),
                        number(
                            "quality",
                            "The codec's constant rate factor or quantizer: lower is better, and "
                            "0 is lossless in h264, hevc and vp9. Without it, visually lossless")
                            .range(0, 63),
                        text("preset", "The encoder's speed preset, such as slow"),
                        files::rate_option(),
                        flag("sound", "Copy the source's sound and subtitles").initial("true")},
      .sniff = sniff,
      .open = open,
      .prepare = prepare,
      .create = create};
}

}  // namespace sigloom::video
